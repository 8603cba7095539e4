"""The base from an IMU, a pose or tf: in the tracker."""

import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from centroidal_ros import CentroidalError
from centroidal_ros.inputs.tf_graph import MAX_EDGES
from support import icub, mounted
from support.geometry import angle_between
from support.motions import motion, tf_message
from support.robots import joint
from support.streams import Run

pytestmark = pytest.mark.slow

STILL = (0.0,) * 6 + (1.0,)


def test_the_sensor_rides_beyond_moving_joints():
    assert not Run([], mounted.TREE).tracker.engine.moves_with_base("sensor")


@pytest.mark.parametrize("absent", [None, (0.0,) * 4])
def test_an_imu_with_no_orientation_is_integrated_from_b_aligned_with_a(absent):
    def blind(message):
        return message._replace(orientation=absent) if hasattr(message, "gyro") else message

    seeing, run = (
        Run(x, mounted.TREE, {"base_source": "imu"})
        for x in (mounted.messages("imu"), map(blind, mounted.messages("imu")))
    )
    assert (run.problems, len(run.ticks)) == ({}, 201)
    true, ours = (
        Rotation.from_quat([x.motion.base.orientation for x in y.ticks]) for y in (seeing, run)
    )
    assert angle_between(ours.as_quat(), (true[0].inv() * true).as_quat()).max() < 1e-4
    spins = [[x.motion.locked_angular_velocity for x in y.ticks] for y in (seeing, run)]
    assert np.allclose(*spins, rtol=0, atol=1e-12)
    told = Run(
        mounted.messages("imu"),
        mounted.TREE,
        {"base_source": "imu", "imu.orientation": "integrated"},
    )
    assert told.ticks[-1].frame_orientation() == run.ticks[-1].frame_orientation()
    strict = Run(
        map(blind, mounted.messages("imu")),
        mounted.TREE,
        {"base_source": "imu", "imu.orientation": "message"},
    )
    assert not strict.ticks
    assert "imu.orientation" in strict.problems["bad_odometry"]


def test_an_imu_with_a_tilt_alone_is_noted_and_its_remedy_is_right():
    log = motion("gait")
    tilt = Rotation.from_euler("xyz", log.rotation.as_euler("xyz") * [1, 1, 0])
    headless = log.but(quaternion=tilt.as_quat())
    assert list(headless.run("imu").problems) == ["no_heading"]
    run = headless.run("imu", **{"imu.orientation": "integrated"})
    assert run.problems == {}
    turned = (log.rotation[0].inv() * log.rotation[-1]).as_quat()
    assert angle_between(run.ticks[-1].motion.base.orientation, turned) < 1e-3


def test_the_imus_frame_is_the_root_if_empty_and_is_named_if_no_link():
    log = motion("gait")

    def in_frame(frame):
        return [x._replace(frame=frame) if hasattr(x, "gyro") else x for x in log.messages("imu")]

    assert log.errors(log.run("imu", in_frame(""))).max() < 1e-9
    lost = log.run("imu", in_frame("imu_sensor"))
    assert (lost.ticks, list(lost.problems)) == ([], ["unknown_child_frame"])
    assert "imu.link" in lost.problems["unknown_child_frame"]
    assert log.errors(log.run("imu", in_frame("imu_sensor"), **{"imu.link": "trunk"})).max() < 1e-9
    with pytest.raises(CentroidalError, match=r"imu\.link.*'x'.*'trunk'"):
        log.run("imu", **{"imu.link": "x"})


def test_a_link_on_a_free_joint_is_never_placed():
    extra = '<link name="zed/l0"/>' + joint("z", "l0", "zed/l0", "floating")
    urdf = mounted.TREE.replace("</robot>", f"{extra}</robot>")
    stream = [
        x._replace(frame="zed/l0") if hasattr(x, "gyro") else x for x in mounted.messages("imu")
    ]
    run = Run(stream, urdf, {"base_source": "imu"})
    assert not run.ticks
    assert "free joint" in run.problems["unknown_child_frame"]


@pytest.mark.parametrize(
    ("source", "field"),
    [
        ("imu", "twist"),
        ("gyro", "twist"),
        ("pose", "position"),
        ("tf", "quaternion"),
    ],
)
def test_a_nan_is_named_and_gives_no_tick(source, field):
    log = motion("gait")
    run = log.but(**{field: getattr(log, field) * np.nan}).run(source)
    assert not run.ticks
    assert "finite" in run.problems["bad_odometry"]


def test_a_gyro_takes_the_noise_out_of_motion_capture():
    log, rng = motion("gait"), np.random.default_rng(0)
    shake = Rotation.from_rotvec(rng.normal(0, 0.002, (600, 3)))
    noisy = log.but(quaternion=(log.rotation * shake).as_quat())
    alone, both = noisy.run("pose"), noisy.run("pose", use_gyro=True)
    errors = [
        np.abs([x.motion.base.angular for x in run.ticks] - log.twist[-len(run.ticks) :, 3:]).max()
        for run in (alone, both)
    ]
    assert errors[0] > 0.2
    assert errors[1] < 1e-12
    assert both.problems == {}
    silent = noisy.run("pose", noisy.messages("pose"), use_gyro=True)
    assert not silent.ticks
    assert "IMU" in silent.problems["no_odometry"]


def test_a_gyro_completes_an_odometry_with_a_linear_twist_alone():
    log = motion("gait")
    streams = (
        log.joints(),
        log.but(twist=log.twist * [1, 1, 1, 0, 0, 0]).base("odometry"),
        log.base("gyro"),
    )
    run = log.run(messages=[x for row in zip(*streams, strict=True) for x in row], use_gyro=True)
    assert run.problems == {}
    assert log.errors(run).max() < 1e-9


def on_tf(log, edges_at, **parameters):
    """`edges_at` gives the messages, each a list of edges, for a sample's number and pose."""
    messages = []
    for k, (joints, base) in enumerate(zip(log.joints(), log.base("pose"), strict=True)):
        messages += [joints, *(tf_message(joints.stamp, *x) for x in edges_at(k, base.pose))]
    return log.run("tf", messages, **parameters)


@pytest.mark.parametrize("slow", [0, 1])
def test_edges_at_different_rates(slow):
    def split(k, pose):
        edges = (
            ("odom", "footprint", (*pose[:2], *STILL[2:])),
            ("footprint", "trunk", (0, 0, *pose[2:])),
        )
        return [[edge] for n, edge in enumerate(edges) if n != slow or k % 2 == 0]

    log = motion("tumbling")
    run = on_tf(log, split)
    assert (run.problems, len(run.ticks) > 590) == ({}, True)
    assert log.errors(run, 0.1).max() < 0.02


def test_edges_off_the_chain_change_nothing_and_stay_bounded():
    def busy(k, pose):
        flood = [(f"a{k}", f"b{k}_{n}", STILL) for n in range(8)]
        others = [("map", "odom", (k, *STILL[1:])), ("odom", "center_of_mass", (np.nan,) * 7)]
        return [flood, others, [("x", "y", STILL), ("y", "x", STILL)], [("odom", "trunk", pose)]]

    log = motion("gait")
    run, plain = on_tf(log, busy), log.run("tf")
    assert run.problems == {}
    assert [x.motion.momentum() for x in run.ticks] == [x.motion.momentum() for x in plain.ticks]
    assert len(run.tracker.base._tf._graph._touching) <= 2 * MAX_EDGES


@pytest.mark.parametrize(
    ("edges", "words", "ticks"),
    [
        (
            lambda k, x: [[("world", "trunk", x)]],
            "'world'.*tf.parent_frame",
            0,
        ),
        (lambda k, x: [[("odom", "a", x)], [("b", "trunk", STILL)]], "broken", 0),
        (lambda k, x: [[("odom", "trunk", x), ("trunk", "odom", x)]], "cycle", 0),
        (lambda k, x: [[("a", "odom", x), ("odom", "trunk", x), ("trunk", "a", x)]], "cycle", 0),
        (lambda k, x: [[("odom", "trunk", x)]] * (k < 200), "'odom'.*'trunk'.*stale", 199),
        (
            lambda k, x: [[("a", "trunk", x)]] + [[("odom", "a", STILL)]] * (k < 200),
            "'odom'.*'a'.*stale",
            199,
        ),
    ],
)
def test_a_bad_chain_is_named_and_gives_no_tick(edges, words, ticks):
    run = on_tf(motion("gait"), edges)
    assert list(run.problems) == ["no_odometry"]
    assert 0.95 * ticks <= len(run.ticks) <= ticks
    assert re.search(words, run.problems["no_odometry"])


def test_a_stale_chain_gives_way_to_another():
    def reparented(k, pose):
        return [
            [("odom", "trunk", pose)] if k < 200 else [("odom", "a", STILL), ("a", "trunk", pose)]
        ]

    log = motion("gait")
    run = on_tf(log, reparented)
    assert run.active == set()
    assert len(run.ticks) > 450
    assert log.errors(run, 0.1).max() < 0.1


def test_prefixed_frames_and_a_loop_of_the_bag():
    log = motion("gait")
    messages = []
    for joints, base in zip(log.joints(), log.base("pose"), strict=True):
        edges = (
            ("/r1/odom", "r1/a", STILL),
            ("r1/a", "r1/trunk", base.pose),
            ("r2/odom", "r2/trunk", STILL),
        )
        messages += [joints, *(tf_message(joints.stamp, edge) for edge in edges)]
    run = log.run("tf", messages * 2, frame_prefix="r1/")
    assert (list(run.problems), run.ticks[-1].odometry_frame) == (["time_restart"], "r1/odom")
    assert len(run.ticks) > 1185


def test_the_icubs_angular_momentum_from_its_gyro_from_vicon_and_from_both():
    text, momenta = (icub.folder() / "model.urdf").read_text(), {}
    for name, parameters in {
        "gyro": {"base_source": "imu"},
        "vicon": {},
        "both": {"use_gyro": True},
    }.items():
        stream = icub.messages(vicon=name != "gyro", gyro=name != "vicon")
        run = Run(stream, text, parameters | {"locked_joints": icub.WRISTS})
        assert (set(run.problems) <= {"missing_twist", "pose_jump"}, len(run.ticks)) == (True, 1188)
        # In the base, since the gyro's world has another heading.
        turns = Rotation.from_quat([x.motion.base.orientation for x in run.ticks])
        momenta[name] = turns.inv().apply([x.motion.momentum()[3:] for x in run.ticks])
    for name, values in momenta.items():
        standing, walking = (
            np.sqrt((x**2).sum(axis=1).mean()) for x in (values[:500], values[600:])
        )
        apart = np.linalg.norm(values - momenta["gyro"]) / np.linalg.norm(momenta["gyro"])
        peak = np.linalg.norm(values, axis=1).max()
        print(
            f"{name}: rms {standing:.3f} standing, {walking:.3f} walking; "
            f"peak {peak:.2f}; {apart:.0%} from the gyro's"
        )
    assert np.allclose(momenta["both"], momenta["gyro"], rtol=0, atol=1e-9)
    assert np.corrcoef(momenta["vicon"].ravel(), momenta["gyro"].ravel())[0, 1] > 0.6
