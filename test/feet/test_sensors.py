"""The feet's force-torque sensors: against a real iCub's, and against statics."""

import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros import CentroidalError, Robot, track
from centroidal_ros.inputs.measurements import JointMessage, WrenchMessage
from support import icub
from support.command import centroidal
from support.footed import balanced
from support.robots import joint
from support.stilts import BALL, RATE, UPRIGHT, corners, messages, standing, stilts

WEIGHT = 11 * 9.81
TOPICS = ["foot0/wrench", "foot1/wrench"]
FEET = np.array([[0, 0.1, 0], [0, -0.1, 0]])
# Where the ground pushes each foot, and how hard.
POINTS = np.array([[0.05, 0.12, 0], [-0.02, -0.09, 0]])
FORCES = np.array([[8, -5, 0.7 * WEIGHT], [-8, 5, 0.3 * WEIGHT]])
CENTER = FORCES[:, 2] @ POINTS / WEIGHT
ROWS = slice(1000, 1800)


def reading(foot, offset=(0, 0, 0), rpy=(0, 0, 0)):
    """What a sensor with this pose in the foot's link measures."""
    torque = np.cross(POINTS[foot] - FEET[foot] - offset, FORCES[foot])
    return Rotation.from_euler("xyz", rpy).inv().apply([FORCES[foot], torque]).ravel()


def sensed(readings, text=None, seconds=0.2, **given):
    rows = np.zeros((round(seconds * RATE), 6))
    wrenches = {link: rows + values for link, values in readings.items()}
    return standing(text or stilts(), seconds=seconds, wrenches=wrenches, **given)


def both(_=0.0):
    return {f"foot{k}": tuple(reading(k).tolist()) for k in range(2)}


def streamed(stream, **parameters):
    return balanced(None, messages=stream, urdf=stilts(), wrench_topics=TOPICS, **parameters)


@pytest.mark.parametrize("signs", [(1, 1), (-1, -1), (1, -1)])
@pytest.mark.parametrize("feet", [["foot*"], []])
def test_the_center_of_pressure_is_where_the_ground_pushes_from_the_first_row(signs, feet):
    run = sensed(
        {f"foot{k}": sign * reading(k) for k, sign in enumerate(signs)}, contact_links=feet
    )
    assert_allclose(run.center_of_pressure, np.tile(CENTER, (10, 1)), atol=1e-12)
    assert not run.problems


def test_a_sensor_in_the_ankle_may_be_raised_and_turned():
    mount = {"xyz": (0.01, 0, 0.08), "rpy": (np.pi, 0, 0.5)}
    ankle = '<link name="ankle"/>' + joint("mount", "foot0", "ankle", "fixed", **mount)
    readings = {"ankle": reading(0, mount["xyz"], mount["rpy"]), "foot1": reading(1)}
    assert_allclose(sensed(readings, stilts(more=ankle)).center_of_pressure[-1], CENTER, atol=1e-12)


@pytest.mark.parametrize("absent", [0.0, np.nan])
def test_a_normal_force_alone_acts_at_its_foot_however_a_ball_foot_is_turned(absent):
    readings = {f"foot{k}": np.where(np.arange(6) == 2, FORCES[k, 2], absent) for k in range(2)}
    run = sensed(readings, stilts(BALL, kind="continuous"), s=(0.9, 0.0))
    assert_allclose(run.center_of_pressure[-1], [0, 0.04, 0], atol=1e-12)


@pytest.mark.parametrize("smooth", [False, True])
def test_a_loaded_foot_stands_on_a_step_and_a_low_one_that_bears_nothing_does_not(smooth):
    on_step = sensed(both(), s=(0.15, 0.0), smooth=smooth)
    assert np.ptp(corners(on_step)[:, 1]) == pytest.approx(0.28)
    on_one = sensed({"foot0": reading(0), "foot1": (1, 1, -2, 0, 0, 0)}, smooth=smooth)
    assert corners(on_one)[:, 1].min() == pytest.approx(0.06)


def test_with_no_load_there_is_neither_a_center_of_pressure_nor_a_polygon():
    run = sensed({"foot0": (1, 1, 2, 0, 0, 0), "foot1": (1, 1, -2, 0, 0, 0)})
    assert np.isnan(run.center_of_pressure).all()
    assert np.isnan(run.support_polygon).all()


def test_leg_odometry_believes_the_loaded_foot_and_not_the_lowest():
    """The robot stands on foot0, and slowly lowers foot1 over the edge of a step."""
    time = np.arange(100) / RATE
    s_dot = np.tile([0.0, -0.1], (100, 1))
    wrenches = {"foot0": np.tile([0, 0, WEIGHT, 0, 0, 0], (100, 1)), "foot1": np.zeros((100, 6))}
    given = {"gyro": np.zeros((100, 3)), "accelerometer": np.tile([0, 0, 9.81], (100, 1))}
    given |= {"contact_links": ["foot*"], "wrenches": wrenches}
    run = track(Robot(stilts()), time, s_dot * time[:, None], s_dot, **given)
    assert run.momentum[-1, 2] == pytest.approx(-0.1 * 0.5, abs=0.01)


def test_a_foot_with_no_sensor_hides_the_center_of_pressure_while_it_stands():
    assert np.isnan(sensed({"foot0": reading(0)}).center_of_pressure).all()
    lifted = sensed({"foot0": reading(0)}, s=(0.0, 0.1))
    assert_allclose(lifted.center_of_pressure[-1], POINTS[0], atol=1e-12)


def test_a_slow_sensor_is_held_and_is_not_silent():
    run = streamed(messages(3.0, lambda t: both() if round(t * RATE) % 10 == 0 else {}))
    assert_allclose([x.center_of_pressure for x in run.ticks[10:]], [CENTER] * 140, atol=1e-12)
    assert not run.problems


def test_a_silent_sensor_is_named_holds_up_no_tick_and_is_used_again_when_it_returns():
    run = streamed(messages(2.0, both))
    for message in messages(1.0, lambda t: {"foot0": both()["foot0"]}, start=2.0):
        run.feed([message])
        if isinstance(message, JointMessage):
            assert run.ticks[-1].stamp == message.stamp
    assert all(x.center_of_pressure is None for x in run.ticks[107:])
    assert run.ticks[-1].balance.stability_margin == pytest.approx(0.07)
    assert "foot1/wrench" in run.problems["silent_wrench"]
    assert "foot0/wrench" not in run.problems["silent_wrench"]
    assert_allclose(run.feed(messages(0.1, both, 3.0)).ticks[-1].center_of_pressure, CENTER)


def test_readings_that_come_early_or_out_of_order_count_at_their_stamps():
    stream = messages(0.6, lambda t: both() | {"foot1": (0.0, 0.0, 100 * t, 0.0, 0.0, 0.0)})
    wrenches = [x for x in stream if isinstance(x, WrenchMessage)]
    others = [x for x in stream if not isinstance(x, WrenchMessage)]
    usual, early = (
        [x.center_of_pressure for x in streamed(order).ticks]
        for order in (stream, wrenches[::-1] + others)
    )
    assert usual == early
    assert len(set(usual)) == 30


@pytest.mark.parametrize(
    ("frame", "force", "word"),
    [
        ("sole", 50.0, "'sole'"),
        ("", 50.0, "frame_id"),
        ("trunk", 50.0, "'trunk'"),
        ("foot1", np.inf, "finite"),
    ],
)
def test_an_unusable_message_is_named(frame, force, word):
    run = streamed(messages(0.1))
    run.tracker.add_wrench(TOPICS[1], WrenchMessage(1, frame, (0.0, 0.0, force, 0.0, 0.0, 0.0)))
    assert word in run.problems["bad_wrench"]


@pytest.mark.parametrize(
    ("wrenches", "words"),
    [
        ({"foot_0": np.zeros((10, 6))}, "foot_0.*foot0"),
        ({"foot0": np.zeros((10, 3))}, r"foot0.*\(10, 6\)"),
        (np.zeros((10, 6)), "dict"),
    ],
)
def test_bad_arrays_are_refused(wrenches, words):
    with pytest.raises(CentroidalError, match=words):
        standing(stilts(), wrenches=wrenches)


def test_a_bag_gives_it_though_each_reading_was_recorded_after_its_joints(tmp_path):
    from support.bags import Table, read_bag, write_bag

    stream = messages(0.4, lambda t: both() | {"foot1": (0.0, 0.0, 100 * t, 0.0, 0.0, 0.0)})
    late = sorted(stream, key=lambda x: (x.stamp, isinstance(x, WrenchMessage)))
    bag = write_bag(tmp_path / "in", [stilts(), *late])
    flags = "replay", bag, "-p", "contact_links:=['foot*']", "-p"
    files = "--csv", tmp_path / "rows.csv", "--bag", tmp_path / "out"
    centroidal(*flags, f"wrench_topics:={TOPICS}", *files)
    expected = [x.center_of_pressure for x in streamed(stream).ticks]
    assert_allclose(Table(tmp_path / "rows.csv")("center_of_pressure_"), expected)
    assert len(read_bag(tmp_path / "out")[0]["/centroidal/center_of_pressure"]) == 20
    assert "/foot1/wrench" in centroidal(*flags, "wrench_topics:=[misspelt]").stderr


def test_the_summary_of_an_npz_has_the_measured_mass_and_the_zmps_distance(tmp_path):
    (tmp_path / "robot.urdf").write_text(stilts())
    rows = np.zeros((2 * RATE, 1))
    wrenches = {f"wrench_foot{k}": rows + 1.02 * reading(k) for k in range(2)}
    time, s = np.arange(len(rows)) / RATE, np.tile(rows, 2)
    np.savez(tmp_path / "log.npz", time=time, s=s, s_dot=s, base_pose=rows + UPRIGHT, **wrenches)
    flags = "--urdf", tmp_path / "robot.urdf", "-p", "contact_links:=['foot*']"
    printed = centroidal("replay", tmp_path / "log.npz", *flags).stdout
    assert "11.22 kg" in printed
    assert f"{1e3 * np.linalg.norm(CENTER):.0f} mm" in printed


@pytest.mark.slow
def test_on_a_real_icub_it_is_that_of_the_soles_normal_forces_and_torques():
    urdf, log = icub.walks_with_wrenches()
    names = log["joint_names"]
    log = {key: values[ROWS].astype(float) for key, values in log.items() if values is not names}
    wrenches = {"l_sole": log["left_wrench"], "r_sole": log["right_wrench"]}
    run = track(
        Robot.from_urdf(urdf, ["*wrist*"]),
        *(log[key] for key in ("time", "s", "s_dot", "base_pose")),
        joint_names=names,
        odometry_child_link="root_link",
        contact_links=list(wrenches),
        wrenches=wrenches,
        curvature_rate=0,
    )
    model = pin.buildModelFromUrdf(str(urdf), pin.JointModelFreeFlyer())
    data, q = model.createData(), pin.neutral(model)
    columns = [model.joints[model.getJointId(str(name))].idx_q for name in names]
    expected = []
    for k, q[columns] in enumerate(log["s"]):
        center = pin.centerOfMass(model, data, q).copy()
        pin.framesForwardKinematics(model, data, q)
        soles = [(data.oMf[model.getFrameId(link)], x[k]) for link, x in wrenches.items()]
        moment = sum(x.translation * w[2] + x.rotation @ [-w[4], w[3], 0] for x, w in soles)
        expected.append(moment / sum(w[2] for _, w in soles) - center)
    rows = np.isfinite(run.center_of_mass[:, 0])
    assert rows.mean() > 0.9
    expected = Rotation.from_quat(run.base_orientation[rows]).apply(np.array(expected)[rows])
    found = (run.center_of_pressure - run.center_of_mass)[rows]
    assert np.linalg.norm((found - expected)[:, :2], axis=1).max() < 0.002
    assert np.ptp(expected[:, :2], axis=0).max() > 0.1
    assert "mass_mismatch" not in run.problems
