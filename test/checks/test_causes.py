"""A wrong orientation, clock, unit or way up is named as such, and its remedy gives the truth."""

import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot, track
from centroidal_ros.inputs.measurements import ImuMessage
from support import icub
from support.motions import MOTIONS, PATHS, from_path, motion, tf_message, walking

pytestmark = [pytest.mark.pairwise, pytest.mark.slow]

each_motion = pytest.mark.parametrize("name", MOTIONS)
W_FIRST = [3, 0, 1, 2]
FLIP, Y_UP = Rotation.from_rotvec([np.pi, 0, 0]), Rotation.from_rotvec([-np.pi / 2, 0, 0])
NED = Rotation.from_quat([0.5**0.5, 0.5**0.5, 0, 0])
RATE, SECONDS = 100, 5.0
K = np.arange(round(RATE * SECONDS))


def logged(name="gait"):
    return motion(name, RATE, SECONDS)


def run_on(log, source, **parameters):
    """The source "beside" is a pose with a gyro beside it."""
    if source == "beside":
        return log.run("pose", use_gyro=True, **parameters)
    return log.run(source, **parameters)


def assert_rate_kept(log, run):
    rows = np.searchsorted(log.stamps, [x.stamp for x in run.ticks])
    assert np.allclose([x.motion.base.angular for x in run.ticks], log.twist[rows, 3:], atol=1e-9)


def advised(text, name):
    return re.findall(rf"{name}:=([\w.-]*\w)", text)[-1]


@each_motion
@pytest.mark.parametrize("source", ["odometry", "imu", "beside"])
def test_w_first_is_named_and_the_rate_is_kept(name, source):
    log = logged(name)
    wrong = log.but(quaternion=log.quaternion[:, W_FIRST])
    run = run_on(wrong, source)
    assert set(run.problems) - {"not_upright"} == {"orientation_mismatch"}
    assert_rate_kept(log, run)
    order = advised(run.problems["orientation_mismatch"], "quaternion_order")
    remedied = run_on(wrong, source, quaternion_order=order)
    assert remedied.problems == {}
    assert np.allclose(log.errors(remedied), log.errors(run_on(log, source)), atol=1e-9)


@pytest.mark.parametrize("source", ["pose", "tf"])
def test_w_first_with_no_rate_shows_by_the_way_up(source):
    log = logged()
    wrong = log.but(quaternion=log.quaternion[:, W_FIRST])
    assert advised(wrong.run(source).problems["not_upright"], "quaternion_order") == "wxyz"
    remedied = wrong.run(source, quaternion_order="wxyz")
    assert remedied.problems == {}
    assert np.allclose(log.errors(remedied), log.errors(log.run(source)), atol=1e-9)


def test_a_needless_quaternion_order_is_told_to_go():
    problems = logged().run(quaternion_order="wxyz").problems
    assert advised(problems["orientation_mismatch"], "quaternion_order") == "xyzw"


def test_a_simulators_arrays_need_only_the_first_remedy():
    log = logged()
    in_world = np.c_[log.rotation.apply(log.twist[:, :3]), log.rotation.apply(log.twist[:, 3:])]
    wrong = log.but(quaternion=log.quaternion[:, W_FIRST], twist=in_world)
    assert "wxyz" in wrong.run().problems["orientation_mismatch"]
    assert log.errors(wrong.run(quaternion_order="wxyz"), 2.0).max() < 1e-9


@each_motion
@pytest.mark.parametrize("source", ["odometry", "imu", "beside"])
@pytest.mark.parametrize("fault", ["conjugated", "constant"])
def test_an_orientation_that_is_conjugated_or_constant(name, source, fault):
    log = logged(name)
    spoilt = log.quaternion * ([-1, -1, -1, 1] if fault == "conjugated" else 0)
    wrong = log.but(quaternion=spoilt + (fault == "constant") * np.eye(4)[3])
    run = run_on(wrong, source)
    assert fault in run.problems["orientation_mismatch"]
    assert_rate_kept(log, run)
    if source == "imu" and fault == "constant":
        assert list(run.problems) == ["orientation_mismatch"]
        choice = advised(run.problems["orientation_mismatch"], "imu.orientation")
        assert wrong.run("imu", **{"imu.orientation": choice}).problems == {}


def test_an_orientation_of_nan_is_integrated():
    log = logged()
    run = log.but(quaternion=log.quaternion * np.nan).run("imu")
    assert "integrated" in run.problems["bad_odometry"]
    assert [x.frame_orientation() for x in run.ticks] == [
        x.frame_orientation() for x in log.run("gyro").ticks
    ]


@each_motion
def test_an_imus_late_orientation_is_named_and_the_gyro_is_kept(name):
    log, late = logged(name), 30 if name == "tumbling" else 10
    run = log.but(quaternion=log.quaternion[np.maximum(K - late, 0)]).run("imu")
    said = re.search(r"about ([\d.]+) s late", run.problems["orientation_mismatch"])[1]
    assert float(said) == pytest.approx(late / RATE, abs=0.021)
    assert "rad/s" not in run.problems["gyro_mismatch"]
    assert_rate_kept(log, run)


@pytest.mark.parametrize("name", MOTIONS[:2])
@pytest.mark.parametrize("source", ["odometry", "imu", "beside"])
def test_a_gyros_bias_is_named_with_its_size(name, source):
    log = logged(name)
    biased = log.but(twist=log.twist + np.array([0, 0, 0, 0.06, -0.03, 0.02]))
    (text,) = run_on(biased, source).problems.values()
    assert "0.07 rad/s" in text


@pytest.mark.parametrize("name", MOTIONS[:2])
@pytest.mark.parametrize("source", ["imu", "beside"])
def test_the_orientation_stands_in_for_a_clipped_gyro(name, source):
    log = motion(name, 200)
    limit = 0.6 * abs(log.twist[:, 3:]).max()
    clipped = log.but(twist=np.c_[log.twist[:, :3], log.twist[:, 3:].clip(-limit, limit)])
    run = run_on(clipped, source)
    assert f" {limit:.3g}" in run.problems["gyro_mismatch"]
    as_given = run_on(clipped, source, repair_input=False)
    errors = [
        abs([x.motion.base.angular for x in y.ticks[-300:]] - log.twist[-300:, 3:]).max()
        for y in (run, as_given)
    ]
    assert errors[0] < 0.3 * errors[1]


@pytest.mark.parametrize(
    ("name", "lag"), [("gait", 0.1), ("gait", -0.15), ("hopping", 0.12), ("tumbling", 0.9)]
)
def test_a_pose_that_lags_its_gyro_is_told_its_offset(name, lag):
    log = logged(name)
    late = log.but(stamps=log.stamps + round(lag * 1e9))
    messages = sorted(log.messages("gyro") + late.base("pose"), key=lambda x: x.stamp)
    run = log.run("pose", messages, use_gyro=True)
    assert_rate_kept(log, run)
    offset = float(advised(run.problems["gyro_mismatch"], "odometry.time_offset"))
    assert offset == pytest.approx(-lag, abs=0.011)
    parameters = {"odometry_time_offset": offset, "odometry_timeout": 2.0}
    assert log.run("pose", messages, use_gyro=True, **parameters).problems == {}


def g1(seconds):
    folder = icub.folder().with_name("g1_walk")
    if not folder.is_dir():
        pytest.skip("the G1's walk is absent; it belongs in g1_walk, beside the iCub's walk")
    log = dict(np.load(folder / "walk.npz"))
    rows = slice(1000, 1000 + round(500 * seconds), 5)
    names = log["joint_names"]
    return Robot.from_urdf(folder / "model.urdf"), names, {k: x[rows] for k, x in log.items()}


@pytest.mark.parametrize("late", [0, 8, -20])
def test_a_base_that_lags_the_joints_shows_by_the_feet(late):
    robot, names, log = g1(7.0)
    rows = np.arange(30, 670)
    base = log["base_pose"][rows - late], log["base_velocity"][rows - late]

    def problems(**parameters):
        joints = log["time"][rows], log["s"][rows], log["s_dot"][rows]
        return track(robot, *joints, *base, names, curvature_rate=0, **parameters).problems

    if late:
        offset = float(advised(problems()["clock_offset"], "odometry.time_offset"))
        assert offset == pytest.approx(-late / 100, abs=0.015)
    assert "clock_offset" not in problems(odometry_time_offset=offset if late else 0.0)


@pytest.mark.parametrize(("turn", "words"), [(FLIP, "north-east-down"), (Y_UP, "y up")])
def test_a_convention_that_still_looks_upright_shows_by_the_feet(turn, words):
    robot, names, log = g1(6.0)
    pose = log["base_pose"]
    wrong = np.c_[
        turn.apply(pose[:, :3]), (turn * Rotation.from_quat(pose[:, 3:]) * turn.inv()).as_quat()
    ]
    run = track(robot, log["time"], log["s"], log["s_dot"], wrong, None, names, curvature_rate=0)
    assert words in run.problems["not_upright"]


def test_so_does_a_conjugated_orientation_with_no_rate():
    robot, names, log = g1(12.0)
    wrong = log["base_pose"] * [1, 1, 1, -1, -1, -1, 1]
    run = track(robot, log["time"], log["s"], log["s_dot"], wrong, None, names, curvature_rate=0)
    assert "conjugated" in run.problems["orientation_mismatch"]


def test_the_icub_stands_first_and_its_feet_still_show_a_lag_and_w_first():
    """It faces backwards, where w first looks upright."""
    log = icub.log()
    pose = np.c_[log["base_pos"], log["base_quat_xyzw"]]
    late = icub.tracked(base_pose=pose[np.maximum(np.arange(len(pose)) - 33, 0)])
    offset = advised(late.problems["clock_offset"], "odometry.time_offset")
    assert float(offset) == pytest.approx(-0.33, abs=0.02)
    w_first = icub.tracked(base_pose=pose[:, [0, 1, 2, 6, 3, 4, 5]])
    assert advised(w_first.problems["orientation_mismatch"], "quaternion_order") == "wxyz"


def test_steps_in_millimetres_are_not_blamed_on_a_second_publisher_or_the_twist():
    robot, names, log = g1(6.0)
    base = log["base_pose"] * [1e3, 1e3, 1e3, 1, 1, 1, 1], log["base_velocity"]
    run = track(robot, log["time"], log["s"], log["s_dot"], *base, names, curvature_rate=0)
    assert set(run.problems) - {"noisy_rate"} == {"pose_units", "twist_mismatch"}
    assert all("millimetres" in run.problems[x] for x in ("pose_units", "twist_mismatch"))


def test_a_base_that_is_dated_ahead_of_its_arrival():
    log, now = logged(), [0]
    ahead = log.but(stamps=log.stamps + 10**8).base("tf")
    for clock_shift, named in ((0, True), (10**8, False)):  # in the second the joints come late
        run = log.run("tf", log.joints()[:1])
        run.tracker.clock.arrival = lambda shift=clock_shift: now[0] + shift
        for joints, base in list(zip(log.joints(), ahead, strict=True))[1:250]:
            now[0] = joints.stamp
            run.feed([base, joints])
        assert ("time_offset:=-0.10" in run.problems.get("clock_offset", "")) == named


@pytest.mark.parametrize(
    ("name", "factor"), [("gait", 0.5), ("gait", 60), ("on the spot", 1.3), ("hopping", 2)]
)
def test_time_in_the_wrong_unit_is_named_and_the_rates_are_kept(name, factor):
    log = logged(name)
    stretched = log.but(stamps=log.stamps[0] + np.round(K * factor * 1e7).astype(int))
    run = stretched.run(odometry_timeout=5.0)
    assert set(run.problems) - {"velocity_spike"} == {"time_scale"}
    said = float(re.search(r"by about ([\d.]*\d)", run.problems["time_scale"])[1])
    assert said == pytest.approx(factor, rel=0.05)
    assert np.median(stretched.errors(run)) < 1e-6


def test_a_repair_is_not_made_where_differences_are_worse_than_the_error():
    log, rng = logged(), np.random.default_rng(0)
    wrong = log.but(
        position=log.position + rng.normal(0, 0.003, (500, 3)),
        twist=log.twist * [*[1.3] * 3, 1, 1, 1],
    )
    run = wrong.run()
    assert "1.3 times" in run.problems["twist_mismatch"]
    assert "differenced" not in run.problems["twist_mismatch"]
    assert log.errors(run, 2).mean() < log.errors(wrong.run(odometry_twist_source="pose"), 2).mean()


@pytest.mark.parametrize("name", MOTIONS[:2])
@pytest.mark.parametrize("source", ["odometry", "pose", "tf"])
def test_millimetres(name, source):
    log = logged(name)
    run = log.but(position=1000 * log.position).run(source)
    assert "millimetres" in run.problems["pose_units"]
    if source == "odometry":
        assert log.errors(run).max() < 1e-9


@pytest.mark.parametrize("source", ["odometry", "pose", "imu"])
@pytest.mark.parametrize(
    ("world", "body", "words"),
    [
        (Y_UP, Y_UP, "y up"),
        (Y_UP, None, "y up"),
        (NED, None, "north-east-down"),
        (None, FLIP, "upside down"),
    ],
)
def test_another_way_up(source, world, body, words):
    log, (world, body) = logged(), (Rotation.identity() if x is None else x for x in (world, body))
    twist = np.c_[body.apply(log.twist[:, :3]), body.apply(log.twist[:, 3:])]
    quaternion = (world * log.rotation * body.inv()).as_quat()
    wrong = log.but(position=world.apply(log.position), quaternion=quaternion, twist=twist)
    assert words in wrong.run(source).problems["not_upright"]
    assert "not_upright" not in wrong.run(source, gravity=0).problems


def with_imu(log, mount, frame="trunk", force=None, has_orientation=True):
    """The IMU is turned by `mount` in the trunk."""
    force = log.rotation.inv().apply([0, 0, 9.81]) if force is None else force
    rows = (
        (log.rotation * mount).as_quat(),
        mount.inv().apply(log.twist[:, 3:]),
        mount.inv().apply(force),
    )
    imus = [
        ImuMessage(stamp, frame, tuple(q) if has_orientation else None, tuple(w), tuple(f))
        for stamp, q, w, f in zip(log.stamps.tolist(), *(x.tolist() for x in rows), strict=True)
    ]
    return [x for pair in zip(log.joints(), imus, strict=True) for x in pair]


def test_gravity_shows_an_imu_on_its_side_and_proves_nothing_by_its_sign_or_unit():
    log, level = logged(), Rotation.identity()
    sideways = log.run("imu", with_imu(log, Y_UP, has_orientation=False))
    assert "mounted" in sideways.problems["not_upright"]
    up = log.rotation.inv().apply([0, 0, 9.81])
    for force in (-up, up / 9.81, 0 * up):
        for has_orientation in (True, False):
            run = log.run("imu", with_imu(log, level, "trunk", force, has_orientation))
            assert set(run.problems) <= {"imu_alone"}


@pytest.mark.parametrize("parameters", [{}, {"imu.link": "trunk"}])
def test_an_imu_is_placed_from_tf_static(parameters):
    log, mount = logged(), Rotation.from_rotvec([2.0, -0.4, 0.7])
    edges = (
        ("trunk", "bracket", (0.1, 0, 0, *mount.as_quat())),
        ("bracket", "lidar", (0, 0, 0.1, 0, 0, 0, 1)),
    )
    messages = [tf_message(0, *edges, is_static=True), *with_imu(log, mount, "lidar")]
    run = log.run("imu", messages, **parameters)
    assert (set(run.problems), len(run.ticks)) == ({"imu_alone"}, 500)
    assert log.errors(run).max() < 1e-9


def _falling(axis, angle):
    def path(t):
        place, rotation, _ = walking(np.minimum(t, 1.0), 0.6, 0.3, 1.0)
        down = np.sin(0.5 * np.pi * np.clip((t - 1.0) / 0.6, 0, 1))[:, None] ** 2
        level = Rotation.from_rotvec([0, 0, -1.0]) * rotation  # it falls along the world's axes
        return (
            place - down * [0, 0, 0.2],
            Rotation.from_rotvec(down * angle * np.eye(3)[axis]) * level,
            PATHS["gait"](t)[2],
        )

    return path


def _orbiting(t):
    upside_down = Rotation.from_rotvec(np.outer(t, [0, 0, 0.01])) * FLIP
    return np.outer(t, [7000.0, 300.0, 0.0]) + 5e5, upside_down, 0 * PATHS["gait"](t)[2]


@pytest.mark.parametrize("source", ["pose", "imu"])
@pytest.mark.parametrize(
    "path",
    [
        _falling(0, np.pi / 2),
        _falling(0, -np.pi / 2),
        _falling(1, np.pi / 2),
        _falling(0, np.pi),
        _falling(1, 2 * np.pi),
        _orbiting,
    ],
    ids=["right", "left", "prone", "on its back", "flip", "orbit"],
)
def test_falls_flips_and_orbit_are_no_wrong_convention(path, source):
    problems = from_path(path, 50, 6.0).run(source).problems
    assert not {"not_upright", "pose_units", "orientation_mismatch", "clock_offset"} & set(problems)


def test_each_distinct_cause_is_kept():
    log = logged()
    spikes = (K == 100)[:, None] * np.eye(12)[1] + (K == 300)[:, None] * np.eye(12)[4]
    spikes[400] = 1.5 * spikes[100]
    text = log.but(s_dot=log.s_dot + 90 * spikes).run().problems["velocity_spike"]
    assert (text.count("'pitch0'"), text.count("'pitch1'")) == (1, 1)


def test_a_cause_that_spreads_to_more_joints_is_said_once():
    log = logged()
    text = log.but(s_dot=np.degrees(log.s_dot)).run().problems["velocity_mismatch"]
    assert text.count("degrees a second") == 1
