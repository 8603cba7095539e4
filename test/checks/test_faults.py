"""Each fault, on each motion, from each source: it never reaches an output, or it is named."""

import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.geometry import angle_between
from support.motions import MOTIONS, SOURCES, clean_run, from_path, motion, walking

pytestmark = [pytest.mark.pairwise, pytest.mark.slow]

K = np.arange(600)
AT = 333
NO_VELOCITY = np.zeros((600, 0))
each_motion = pytest.mark.parametrize("name", MOTIONS)
each_source = pytest.mark.parametrize("source", SOURCES)


def during(width):
    return ((K >= AT) & (AT + width > K))[:, None]


def assert_unharmed(log, run, clean, lost=0):
    """No tick is worse than the worst of the same stream without the fault, by 5% of the peak."""
    assert log.errors(run, 0.1).max() < log.errors(clean, 0.1).max() + 0.05
    assert len(run.ticks) >= len(clean.ticks) - lost


def assert_mended_by_differences(log, run, after):
    differenced = clean_run(log, odometry_twist_source="pose", joint_velocity="differenced")
    assert log.errors(run, after).max() < log.errors(differenced, 0.1).max() + 0.05


@each_motion
@pytest.mark.parametrize("width", [1, 10])
@pytest.mark.parametrize(
    ("source", "spike"),
    [
        ("odometry", [0, 0, 0, 0, 0, 63]),
        ("odometry", [-20, 0, 20, 0, 0, 0]),
        ("imu", [0, 0, 0, 25, 0, -25]),
        ("gyro", [0, 0, 0, 0, 600, 0]),
    ],
)
def test_a_spike_of_the_twist(name, source, spike, width):
    log = motion(name)
    run = log.but(twist=log.twist + during(width) * spike).run(source)
    assert list(run.problems) == ["velocity_spike"]
    assert sum(count for cause, count in run.drops.items() if "spike" in cause) == width
    assert len(run.ticks) == 600
    if source == "gyro":
        assert_unharmed(
            log, run, log.but(twist=np.where(during(width), np.nan, log.twist)).run(source)
        )
    else:
        assert_mended_by_differences(log, run, 0)


@each_motion
@pytest.mark.parametrize("width", [1, 10])
def test_a_spike_of_a_joints_velocity(name, width):
    log = motion(name)
    run = log.but(s_dot=log.s_dot + during(width) * np.eye(12)[4] * -90).run()
    assert list(run.problems) == ["velocity_spike"]
    assert "'pitch1'" in run.problems["velocity_spike"]
    assert len(run.ticks) == 600
    assert log.errors(run).max() < 0.05


def test_of_a_spike_no_larger_than_an_impact_only_the_first_sample_passes():
    log = motion("gait")
    run = log.but(twist=log.twist + during(10) * [3, 0, 0, 0, 0, 8]).run()
    assert list(run.problems) == ["velocity_spike"]
    assert np.flatnonzero(log.errors(run) > 0.05).tolist() == [AT]


@each_motion
@pytest.mark.parametrize("width", [1, 4])
@pytest.mark.parametrize("has_velocity", [True, False])
def test_a_glitch_of_the_joints(name, has_velocity, width):
    log = motion(name) if has_velocity else motion(name).but(s_dot=NO_VELOCITY)
    run, clean = log.but(s=log.s * ~during(width)).run(), log.run()
    assert list(run.problems) == ["position_glitch"]
    assert run.drops["joint_states with a glitch"] == width
    assert_unharmed(log, run, clean, width)
    assert angle_between(run.ticks[-1].frame_in_base, clean.ticks[-1].frame_in_base) < 1e-3


@each_motion
@each_source
def test_a_glitch_of_the_pose(name, source):
    log = motion(name)
    flipped = (log.rotation * Rotation.from_rotvec(during(1) * [0, 1.0, 0])).as_quat()
    run = log.but(position=log.position * ~during(1), quaternion=flipped).run(source)
    assert list(run.problems) == ["position_glitch"]
    assert_unharmed(log, run, clean_run(log, source))


@each_motion
@each_source
@pytest.mark.parametrize("has_velocity", [True, False])
def test_a_reset_with_time_running_on(name, source, has_velocity):
    whole = motion(name) if has_velocity else motion(name).but(s_dot=NO_VELOCITY)
    log = whole.rows(np.r_[0:AT, 38 : 638 - AT])
    run = log.run(source)
    assert "joint_jump" in run.problems
    assert set(run.problems) <= {"joint_jump", "pose_jump"}
    assert log.errors(run, 0.1).max() < whole.errors(whole.run(source), 0.1).max() + 0.05
    assert len(run.ticks) > 575
    # The frame goes on from where it was in the base, by the turn of the joints' second run.
    parts = K[:AT], K[38 : 638 - AT]
    first, second = (whole.run("fixed", whole.rows(x).joints()).ticks[-1] for x in parts)
    carried = Rotation.from_quat(second.frame_in_base) * Rotation.from_quat(first.frame_in_base)
    assert angle_between(run.ticks[-1].frame_in_base, carried.as_quat()) < 1e-9


@each_motion
@each_source
@pytest.mark.parametrize(("shift", "yaw"), [(0.06, 0.0), (0.0, 0.15), (3.0, -2.0)])
def test_a_relocalisation(name, source, shift, yaw):
    log, after = motion(name), during(600)
    turn = Rotation.from_rotvec(after * [0, 0, yaw])
    moved = log.but(
        position=turn.apply(log.position - log.position[AT]) + log.position[AT] + after * shift,
        quaternion=(turn * log.rotation).as_quat(),
        momentum=np.c_[turn.apply(log.momentum[:, :3]), turn.apply(log.momentum[:, 3:])],
    )
    run, clean = moved.run(source), clean_run(log, source)
    assert list(run.problems) == ["pose_jump"] * bool(yaw or source != "imu")
    assert moved.errors(run, 0.1).max() < 1.5 * log.errors(clean, 0.1).max() + 0.05
    assert len(run.ticks) > 575
    assert angle_between(run.ticks[-1].frame_in_base, clean.ticks[-1].frame_in_base) < 1e-12


@each_motion
@pytest.mark.parametrize(
    ("factors", "words"),
    [
        ([1, 1, 1, *[180 / np.pi] * 3], "angular.* 57.3 .*rad/s"),
        ([1, 1, 1, -1, -1, -1], "angular.* sign"),
        ([2, 2, 2, 1, 1, 1], "linear.* 2 "),
        ([1, 1, 1, 0.5, 0.5, 0.5], "angular.* 0.5 "),
        ([1, -1, -1, 1, 1, 1], "linear.* (-y, -z|sign)"),
    ],
)
def test_a_misread_twist_is_named_and_its_remedy_helps(name, factors, words):
    log = motion(name)
    wrong = log.but(twist=log.twist * factors)
    run = wrong.run()
    assert set(run.problems) - {"velocity_spike"} == {"twist_mismatch"}
    assert re.search(f"{words}.*twist_source.*pose", run.problems["twist_mismatch"])
    assert max(run.tracker.diagnostics.residuals().values()) > 0.3
    assert_mended_by_differences(log, run, 2.0)
    remedied = wrong.run(odometry_twist_source="pose")
    assert remedied.problems == {}
    unmended = wrong.run(odometry_twist_source="message")
    assert np.median(log.errors(remedied)) < np.median(log.errors(unmended))


@pytest.mark.parametrize("name", MOTIONS[:3])
@pytest.mark.parametrize("half", ["linear", "angular"])
def test_a_twist_in_the_parents_axes_is_named_and_its_remedy_is_exact(name, half):
    log, columns = motion(name), slice(3) if half == "linear" else slice(3, 6)
    wrong = log.but(twist=log.twist.copy())
    wrong.twist[:, columns] = log.rotation.apply(log.twist[:, columns])
    problems = wrong.run().problems
    assert list(problems) == [f"{half}_twist_axes"]
    assert f"odometry.{half}_frame:=parent" in problems[f"{half}_twist_axes"]
    remedied = wrong.run(**{f"odometry_{half}_frame": "parent"})
    assert remedied.problems == {}
    assert log.errors(remedied).max() < 1e-9


@each_motion
@pytest.mark.parametrize("source", ["imu", "gyro", "pose"])
def test_a_gyro_in_degrees_a_second(name, source):
    log = motion(name)
    run = log.but(twist=np.degrees(log.twist)).run(source, use_gyro=source == "pose")
    assert re.search("degrees.*rad/s", run.problems["gyro_mismatch"])


@each_motion
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (np.degrees, "57.3"),
        (np.negative, "wrong sign"),
        (abs, "no sign"),
        (lambda x: 2 * x, "2 times"),
    ],
)
def test_misread_joint_velocities_are_named_and_their_remedy_helps(name, spoil, words):
    log = motion(name)
    wrong = log.but(s_dot=spoil(log.s_dot))
    run, remedied = wrong.run(), wrong.run(joint_velocity="differenced")
    assert set(run.problems) - {"velocity_spike"} == {"velocity_mismatch"}
    assert words in run.problems["velocity_mismatch"]
    assert remedied.problems == {}
    assert log.errors(remedied, 0.1).mean() < log.errors(run, 0.1).mean()


def test_a_twist_that_is_late_enough_to_be_wrong_is_named():
    log = motion("gait")
    run = log.but(twist=log.twist[np.maximum(K - 12, 0)]).run()
    assert list(run.problems) == ["twist_mismatch"]


def test_a_spike_in_the_very_first_message():
    log = motion("gait")
    run = log.but(twist=log.twist + (K == 0)[:, None] * [0, 0, 0, 0, 0, 628]).run()
    assert list(run.problems) == ["velocity_spike"]
    assert log.errors(run).max() < 1e-9


@pytest.mark.parametrize("rate", [50, 1000])
def test_the_long_steps_of_slowly_read_joints_are_no_jumps(rate):
    log, hold = motion("gait", rate, 2.0), rate // 10
    held = log.but(s=log.s[np.arange(2 * rate) // hold * hold], s_dot=log.s[:, :0])
    run, once = held.run("fixed", held.joints()), log.run("fixed", log.joints()[::hold])
    assert list(run.problems) == ["held_joints"]
    assert angle_between(run.ticks[-1].frame_in_base, once.ticks[-1].frame_in_base) < 1e-9


def test_a_fault_that_begins_late_is_named_within_three_seconds_and_then_clears():
    log = motion("gait", 100, 16.0)
    wrong = log.but(twist=log.twist * np.where((np.arange(1600) // 400 == 1)[:, None], 2, 1))
    messages = wrong.messages("odometry")
    run = log.run(messages=messages[:800])
    assert run.problems == {}
    assert run.feed(messages[800:1400]).active == {"twist_mismatch"}
    assert run.feed(messages[1400:]).active == set()
    assert log.errors(run, 11).max() < 1e-9


def test_a_pose_that_stands_still_does_not_overrule_its_twist():
    log = motion("gait")
    run = log.but(position=0 * log.position).run()
    assert "still" in run.problems["twist_mismatch"]
    assert log.errors(run).max() < 1e-9


@each_motion
@pytest.mark.parametrize("dust", [0.0, 1e-9])
@pytest.mark.parametrize("kept", [(1, 1, 0, 0, 0, 1), (1, 1, 1, 1, 0, 1), (0, 0, 0, 1, 1, 1)])
def test_empty_components_of_the_twist_are_differenced(name, kept, dust):
    log, rng = motion(name), np.random.default_rng(0)
    run = log.but(twist=log.twist * kept + rng.normal(0, dust, (600, 6))).run()
    assert list(run.problems) == ["missing_twist"]
    assert_mended_by_differences(log, run, 1.0)


@pytest.mark.parametrize("rate", [50, 200])
@pytest.mark.parametrize(("speed", "size"), [(2.0, 1.0), (1.5, 0.5)])
def test_an_empty_climb_is_found_in_a_run_whose_bob_is_small_beside_its_stride(rate, speed, size):
    log = from_path(lambda t: walking(t, speed, 0.3, size), rate, 3.0)
    run = log.but(twist=log.twist * (1, 1, 0, 1, 1, 1)).run()
    assert "linear.z" in run.problems["missing_twist"]
    assert log.errors(run, 1.0).max() < 0.02


@each_motion
@pytest.mark.parametrize("has_velocity", [True, False])
def test_held_joints_are_as_good_as_each_reading_sent_once(name, has_velocity):
    log = motion(name)
    held = log.but(
        s=log.s[K // 4 * 4], s_dot=log.s_dot[K // 4 * 4] if has_velocity else NO_VELOCITY
    )
    once = [x for k, x in enumerate(held.messages("odometry")) if k % 2 or k % 8 == 0]
    run = held.run()
    assert list(run.problems) == ["held_joints"]
    assert log.errors(run, 1).max() < log.errors(log.run(messages=once), 1).max() + 0.01
    assert len(run.ticks) >= 150


@each_motion
@pytest.mark.parametrize(("slow", "hold"), [([4], 20), (range(6), 4)], ids=["one", "half"])
@pytest.mark.parametrize("has_velocity", [True, False])
def test_slow_joints_are_named_and_cost_no_tick(name, has_velocity, slow, hold):
    log, rows = (
        motion(name),
        np.where(np.isin(range(12), slow), K[:, None] // hold * hold, K[:, None]),
    )
    s, s_dot = (np.take_along_axis(x, rows, 0) for x in (log.s, log.s_dot))
    held = log.but(s=s, s_dot=s_dot if has_velocity else NO_VELOCITY)
    run, as_given, clean = held.run(), held.run(repair_input=False), clean_run(log, "odometry")
    assert list(run.problems) == ["held_joints"]
    assert (
        "'pitch1'" in run.problems["held_joints"] and "'knee3'" not in run.problems["held_joints"]
    )
    assert len(run.ticks) >= 600 - (not has_velocity)
    assert log.errors(run, 1).mean() < log.errors(as_given, 1).mean() + 0.005
    ours, stale = (
        angle_between(x.ticks[-1].frame_in_base, clean.ticks[-1].frame_in_base)
        for x in (run, as_given)
    )
    assert ours < min(stale + 1e-9, 0.06)


@each_motion
@each_source
@pytest.mark.parametrize("hold", [3, 10])
def test_a_held_pose_is_as_good_as_each_sent_once(name, source, hold):
    log = motion(name)
    held = log.rows(K // hold * hold).but(s=log.s, s_dot=log.s_dot)
    once = [x for k, x in enumerate(held.messages(source)) if k % 2 == 0 or k // 2 % hold == 0]
    run = held.run(source)
    assert list(run.problems) == ["held_pose"]
    assert log.errors(run, 1).max() < log.errors(log.run(source, once), 1).max() + 0.01
    assert len(run.ticks) > 575


@each_motion
@each_source
def test_bursts_after_stalls(name, source):
    log = motion(name).but(s_dot=NO_VELOCITY)
    delays = np.where((K % 100 < 30) & (K > 99), (30 - K % 100) * 4_900_000, 0)
    late = log.but(stamps=log.stamps + delays)
    run = late.run(source)
    assert set(run.problems) == {"joint_gap", "stamp_bursts"}
    assert run.drops["gaps in joint_states"] == run.drops["bursts of stamps in joint_states"] == 5
    assert late.errors(run, 0.1).max() < log.errors(log.run(source), 0.1).max() + 0.2
    assert len(run.ticks) > 575


@each_motion
@each_source
@pytest.mark.parametrize("shift", [0, 1], ids=["same stamps", "own stamps"])
def test_two_publishers_of_the_base(name, source, shift):
    log = motion(name)
    turned = (Rotation.from_rotvec([0, 0, 0.15]) * log.rotation).as_quat()
    other = log.but(position=log.position + 0.04, quaternion=turned).base(source)
    messages = []
    for k, (joints, base) in enumerate(zip(log.joints(), log.base(source), strict=True)):
        messages += [joints, *[base] * (k % 2 == 0), *[other[k]] * (k % 2 == shift)]
    assert "contradicting_odometry" in log.run(source, messages).problems


@each_source
@pytest.mark.parametrize("delay", [0.35, 0.6, 1.2])
def test_a_late_base_is_told_its_delay_and_a_timeout_that_serves(source, delay):
    log, lag = motion("gait"), round(delay * 200)
    rows = zip([*log.joints(), *[None] * lag], [*[None] * lag, *log.base(source)], strict=True)
    messages = [message for row in rows for message in row if message]
    text = log.run(source, messages).problems["clock_offset"]
    assert f"{delay:.2f} s" in text
    remedied = log.run(
        source, messages, odometry_timeout=float(re.search(r"timeout:=([\d.]+\d)", text)[1])
    )
    assert remedied.problems == {}
    assert_unharmed(log, remedied, clean_run(log, source))


@each_source
def test_a_known_delay_of_the_stamps_is_taken_out(source):
    log = motion("gait")
    late = log.but(stamps=log.stamps + 40_000_000)
    messages = [x for pair in zip(log.joints(), late.base(source), strict=True) for x in pair]
    assert log.errors(log.run(source, messages)).max() > 0.1
    assert_unharmed(
        log, log.run(source, messages, odometry_time_offset=-0.04), clean_run(log, source)
    )


@pytest.mark.parametrize("source", SOURCES[:3])
def test_a_footprint_is_noted_and_its_remedy_is_exact(source):
    log = motion("gait")
    heading = Rotation.from_rotvec(log.rotation.as_euler("xyz") * [0, 0, 1])
    flat = log.but(
        position=log.position * [1, 1, 0],
        quaternion=heading.as_quat(),
        twist=log.twist * [1, 1, 0, 0, 0, 1],
    )
    run = flat.run(source)
    assert list(run.problems) == ["flat_odometry"]
    assert run.tracker.diagnostics.level() == 0
    assert "base_source:=imu" in run.problems["flat_odometry"]
    assert log.errors(log.run("imu")).max() < 1e-9


def test_a_joint_message_with_no_finite_position_gives_no_tick():
    log = motion("gait")
    run = log.but(s=np.where(during(3), np.nan, log.s)).run()
    assert list(run.problems) == ["bad_position"]
    assert len(run.ticks) == 597
    assert log.errors(run).max() < 1e-9
