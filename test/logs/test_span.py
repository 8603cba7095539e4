"""`centroidal replay --start` and `--end`."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

from centroidal_ros.logs.span import Span
from support.bags import Table, write_bag
from support.command import centroidal, refusal
from support.motions import tf_message
from support.robots import WALKER
from support.streams import NAMES, joints, odometry, posture, stamp, stream, times, true_state


def replayed(path, *flags):
    output = path.parent / "out.csv"
    done = centroidal("replay", path, "--csv", output, "--force", *flags)
    assert "WARN" not in done.stderr
    return Table(output)


def test_a_part_of_a_bag_keeps_its_description_and_its_static_tf(tmp_path):
    def on_tf(t):
        return tf_message(stamp(t), ("odom", "mount", odometry(t).pose))

    static = tf_message(0, ("mount", "base", (0, 0, 0, 0, 0, 0, 1)), is_static=True)
    # The messages are recorded 5 ms apart, so the joints of time t at t + 0.01 s.
    bag = write_bag(tmp_path / "in", [WALKER, static, *stream(joints, on_tf, times(2))])
    table = replayed(bag, "--start", 1.01, "--end", 1.515)
    assert_allclose(table.column("time")[-1] - 1000, 1.5)
    assert 1.0 <= table.column("time")[0] - 1000 < 1.05  # a pose must first be differenced
    assert_allclose(table("com_")[-1], true_state(1.5).center_of_mass)
    assert "2.015" in refusal("replay", bag, "--start", 60)
    assert "--end" in refusal("replay", bag, "--start", 1, "--end", 0.5)


def test_the_description_in_force_is_used_and_a_late_one_is_found(tmp_path):
    heavier = WALKER.replace('value="5"', 'value="6"')
    messages = stream(at=times(1))
    bag = write_bag(tmp_path / "in", [*messages[:50], WALKER, heavier, *messages[50:]])
    for flags, mass in (("--end", 0.2), 9.5), (("--start", 0.5), 10.5):
        table = replayed(bag, *flags)
        assert_allclose(table("linear_momentum_"), mass * table("average_velocity_linear_"))


def test_the_seconds_count_on_where_a_bags_clock_restarts(tmp_path):
    (tmp_path / "both").mkdir()
    for k in range(2):
        write_bag(tmp_path / f"run{k}", [WALKER, *stream(at=times(1.5, start=10 * k))])
        shutil.copy(tmp_path / f"run{k}/run{k}.mcap", tmp_path / "both")
    centroidal("replay", tmp_path / "both", "--start", 2, "--csv", tmp_path / "out.csv")
    assert_allclose(Table(tmp_path / "out.csv").column("time")[[0, -1]], [1010.5, 1011.5], 0, 0.02)


def test_and_where_a_logs_time_does():
    assert Span(2.5, 3).rows(np.tile([5, 5.5, 6, 6.5, 7], 2)) == slice(6, 8)


@pytest.mark.parametrize("name", ["log.npz", "log.csv"])
def test_a_part_of_arrays_or_of_a_table_keeps_its_times(tmp_path, name):
    time = np.array(times(1))
    s = np.array([posture(t)[0] for t in time])
    np.savez(tmp_path / "log.npz", time=time + 1.7e9, s=s)
    header = ",".join(("time", *NAMES))
    np.savetxt(tmp_path / "log.csv", np.c_[time + 1.7e9, s], delimiter=",", header=header)
    (tmp_path / "r.urdf").write_text(WALKER)
    flags = "--urdf", tmp_path / "r.urdf", "--smooth", "--start", 0.3, "--end", 0.7
    assert_allclose(replayed(tmp_path / name, *flags).column("time") - 1.7e9, time[30:71], 0, 1e-6)
