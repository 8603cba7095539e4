"""Leg odometry and foot slip, against MuJoCo and a real iCub. `-s` prints the errors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros import CentroidalError, Robot, track
from centroidal_ros.cli.main import main
from centroidal_ros.messages.status import Figures
from centroidal_ros.ros.launch import merge_parameters
from centroidal_ros.ros.rviz_layout import robot_layout
from support import g1, icub
from support.footed import WEIGHT
from support.motions import NAMES
from support.robots import ROOT, joint
from support.trotting import ODOMETRY, URDF, errors, messages, recording, streamed, tracked

pytestmark = pytest.mark.slow

IMU = "gyro", "accelerometer"


def tilt_error(log, run):
    ups = (
        x.inv().apply([0, 0, 1]) for x in (log.rotation, Rotation.from_quat(run.base_orientation))
    )
    return np.degrees(np.linalg.norm(np.subtract(*ups), axis=1))


def test_on_the_noisy_g1_with_no_attitude():
    log = g1.recording(seconds=7)
    run = tracked(log, *IMU)
    assert errors(log, run).velocity < 0.06
    assert errors(log, run).zmp < 0.035
    assert list(run.problems) == ["noisy_rate"]
    assert all(
        np.isfinite(x[100:]).all() for x in (run.momentum, run.external_force, run.capture_point)
    )
    assert np.isfinite(run.zmp[100:]).mean() > 0.99


def test_on_the_icub_the_zmp_follows_its_feets_force_sensors():
    run = icub.tracked(imu=True)
    error, correlation = icub.sideways_error(run)
    assert error < 0.045
    assert correlation > 0.6
    travelled = np.linalg.norm(run.center_of_mass[-1] - run.center_of_mass[0])
    assert travelled == pytest.approx(0.99, abs=0.07)  # by Vicon
    assert list(run.problems) == ["noisy_rate"]


@pytest.mark.parametrize(
    ("scene", "rate", "arrays", "imu", "usual", "worst"),
    [
        ("trot", 200, (*IMU, "attitude"), "thigh_imu", 0.04, 0.15),
        ("run", 125, IMU, "imu", 0.13, 0.25),
        ("push", 100, IMU, "imu", 0.08, 0.2),
        ("fall", 200, IMU, "imu", 0.5, 1.2),
    ],
)
def test_it_goes_through_a_trot_flight_a_push_and_a_fall_and_recovers(
    scene, rate, arrays, imu, usual, worst
):
    """The feet are balls, which roll. The fall ends with the robot on its tail."""
    log = recording(scene, rate, imu=imu)
    run = tracked(log, *arrays)
    found = errors(log, run)
    assert found.velocity < usual
    assert found.velocities.max() < worst
    assert found.velocities[-rate // 4 :].mean() < 0.05
    assert tilt_error(log, run).max() < 3.0
    assert set(run.problems) - {"noisy_rate"} == ({"fallen"} if scene == "fall" else set())
    if scene == "run":
        assert log.in_flight.mean() > 0.1
    if scene != "fall":
        assert found.zmp < 0.8 * errors(log).zmp


def test_standing_it_stays_in_place_and_level_under_a_biased_gyro():
    still = recording("stand", 50, seconds=1, noise=0.0)
    random, rows = np.random.default_rng(0), np.full(1500, 49)
    run = tracked(
        still,
        time=np.arange(1500) / 50,
        s=still.s[rows],
        s_dot=random.normal(0, 0.1, (1500, 12)),
        gyro=random.normal([0.02, -0.01, 0.01], 0.02, (1500, 3)),
        accelerometer=random.normal(still.accelerometer[rows], 0.12),
    )
    assert np.linalg.norm(run.momentum[-250:, :3].mean(axis=0)) / 11.8 < 0.01
    assert np.linalg.norm(run.center_of_mass[-1] - run.center_of_mass[0]) < 0.05
    assert_allclose(run.external_force[-250:].mean(axis=0), [0, 0, WEIGHT], atol=0.01 * WEIGHT)
    assert abs(run.zmp[-1, 2]) < 0.002
    assert Rotation.from_quat(run.base_orientation[-1]).apply([0, 0, 1])[2] > np.cos(np.radians(1))


def test_it_starts_in_the_middle_of_a_gait_and_starts_again_at_a_reset():
    trot, fall = recording("trot", 100, seconds=4), recording("fall", 100)
    names = "s", "s_dot", *IMU
    joined = {x: np.vstack((getattr(fall, x)[-100:], getattr(trot, x)[150:])) for x in names}
    run = tracked(trot, time=np.arange(350) / 100, **joined)
    assert "joint_jump" in run.problems
    assert "bad_accelerometer" not in run.problems
    speeds = (
        np.linalg.norm(x[-50:, :3].mean(axis=0)) / 11.8 for x in (run.momentum, trot.momentum)
    )
    assert next(speeds) == pytest.approx(next(speeds), abs=0.1)


@pytest.mark.parametrize("place", [(0.0, 0.0, 0.3), (0.4, 0.1, -1.0)], ids=["ground", "overhead"])
def test_the_root_link_may_be_anywhere(place):
    log = recording("trot", 100, seconds=2.5)
    root = '<link name="root"/>' + joint("up", "root", "trunk", "fixed", place)
    usual = tracked(log, *IMU, "attitude")
    log.robot = Robot(URDF.replace("</robot>", f"{root}</robot>"))
    moved = tracked(log, *IMU, "attitude")
    assert_allclose(moved.momentum, usual.momentum, atol=1e-6)
    assert_allclose(moved.center_of_mass[:, 2], usual.center_of_mass[:, 2], atol=0.005)
    assert list(moved.problems) == list(usual.problems)


@pytest.mark.parametrize(("seconds", "is_named"), [(2, True), (7, False)])
def test_a_robot_that_starts_lying_down_clears_its_accelerometer_by_standing(seconds, is_named):
    """Its legs are folded flat. From 2 s on, it slowly gets up."""
    time = np.arange(50 * seconds) / 50
    risen = np.sin(0.5 * np.pi * np.clip((time[:, None] - 2.0) / 4.0, 0.0, 1.0)) ** 2
    bend = 1.5 - 0.8 * risen
    s = bend * np.tile([0.0, 1.0, -2.0], 4)
    lift = np.gradient(np.gradient(0.4 * np.cos(bend), time, axis=0), time, axis=0)
    imu = {"gyro": np.zeros((len(time), 3)), "accelerometer": (9.81 + lift) * [0, 0, 1]}
    run = track(Robot(URDF), time, s, joint_names=NAMES, contact_links=["foot*"], **imu)
    assert ("bad_accelerometer" in run.problems) == is_named


def test_it_soon_forgets_what_a_gyro_in_degrees_gave_before_its_repair():
    log = g1.recording(100, seconds=7)
    run = tracked(log, "accelerometer", "attitude", gyro=np.degrees(log.gyro))
    assert "degrees" in run.problems["gyro_mismatch"]
    assert errors(log, run).velocities[-150:].mean() < 0.08


def test_a_wrong_attitude_is_not_blamed_on_the_accelerometer():
    log = g1.recording(100, seconds=5)
    run = tracked(log, *IMU, attitude=log.attitude[:, [3, 0, 1, 2]])
    assert set(run.problems) - {"noisy_rate"} == {"orientation_mismatch"}


@pytest.mark.parametrize("fault", ["turned IMU", "negated gyro", "forgotten foot"])
@pytest.mark.parametrize("robot", ["g1", "quadruped"])
def test_feet_that_disagree_with_the_imu_are_named(robot, fault):
    log = g1.recording(100, seconds=7) if robot == "g1" else recording("trot", 100)
    turn = Rotation.from_euler("z", 90, degrees=True)
    changes = {
        "turned IMU": {x: turn.apply(getattr(log, x)) for x in IMU},
        "negated gyro": {"gyro": -log.gyro},
        "forgotten foot": {"contact_links": ["left_ankle_roll*" if robot == "g1" else "foot0"]},
    }
    assert "leg_mismatch" in tracked(log, *IMU, **changes[fault]).problems


def test_an_imu_alone_has_a_note_that_tells_of_it():
    run = tracked(recording("stand", 50, 0.0, seconds=1), *IMU, base_source="imu")
    assert "base_source:=legs" in run.problems["imu_alone"]
    assert np.isnan(run.momentum[:, :3]).all()


@pytest.mark.parametrize(
    ("parameters", "words"),
    [({"contact_links": []}, "contact_links.*'foot0'"), ({"gravity": 0}, "gravity")],
)
def test_it_needs_feet_and_gravity(parameters, words):
    with pytest.raises(CentroidalError, match=words):
        tracked(recording("stand", 50, seconds=0.1), *IMU, base_source="legs", **parameters)


def test_foot_slip_is_the_speed_at_which_the_stance_feet_slide(tmp_path):
    log = recording("stand", 100, 0.0, seconds=1)
    log.base_pose[:, 0] += 0.2 * log.time
    log.base_velocity[:, :3] += log.rotation.inv().apply([0.2, 0, 0])
    tracker = streamed(log, messages(log, 100, odometry=100)).tracker
    assert float(
        Figures(tracker.start).describe(tracker.status())["foot slip (m/s)"]
    ) == pytest.approx(0.2, abs=0.003)
    tracked(log, *ODOMETRY).write_report(tmp_path / "report.html")
    assert "<th>Foot slip</th><td>0.2 m/s" in (tmp_path / "report.html").read_text("utf-8")
    trot = recording("trot", 100, 0.0, seconds=3)
    assert streamed(trot, messages(trot, 100, odometry=100)).tracker.review.slip.recent() < 0.09


def test_the_node_gives_the_trackers_zmp_from_an_imu_topic(live):
    from centroidal_ros.messages.inputs import stamp_of
    from support.live import numbers

    log = recording("trot", 100, seconds=1.2)
    parameters = {"base_source": "legs", "contact_links": ["foot*"], "rate_cutoff": 20.0}
    stream = messages(log, 100, 100)
    node = live({"robot_description": URDF} | parameters, ("momentum", "zmp"))
    node.play(stream)
    node.wait(lambda: stamp_of(node.got["zmp"][-1]) == stream[-1].stamp)
    last = node.got["zmp"][-1]
    assert last.header.frame_id == "odom"
    assert_allclose(numbers(last.point), streamed(log, stream, **parameters).zmp[-1], atol=1e-9)


def test_a_bag_with_an_imu_alone_is_replayed_on_legs_and_smoothed_into_a_bag(tmp_path, capsys):
    from support.bags import Table, read_bag, write_bag

    log = recording("trot", 100, seconds=2.5)
    bag = write_bag(tmp_path / "in", [URDF, *messages(log, 100, 100)])
    files = "--csv", tmp_path / "rows.csv", "--bag", tmp_path / "out"
    flags = "-p", "base_source:=legs", "-p", "contact_links:=['foot*']", "--smooth"
    assert main(list(map(str, ("replay", bag, *files, *flags)))) == 0
    assert "'/imu'" in capsys.readouterr().out
    expected = tracked(log, *IMU, "attitude", smooth=True)
    assert_allclose(Table(tmp_path / "rows.csv")("zmp_"), expected.zmp, atol=1e-6)
    assert len(read_bag(tmp_path / "out")[0]["/centroidal/external_wrench"]) == 250


def test_with_rviz_the_launch_file_has_the_root_link_broadcast_unless_told_not_to(tmp_path):
    legs = {"base_source": "legs", "tf.parent_frame": "world"}
    values = merge_parameters("", legs, "", tmp_path, for_rviz=True).values
    assert values["publish_base_tf"]
    layout = robot_layout(ROOT / "config/centroidal.rviz", values)
    assert layout["Visualization Manager"]["Global Options"]["Fixed Frame"] == "world"
    for given, for_rviz in (legs, False), (legs | {"publish_base_tf": False}, True):
        assert not merge_parameters("", given, "", tmp_path, for_rviz).values.get("publish_base_tf")
