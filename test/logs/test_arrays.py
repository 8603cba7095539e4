"""Logs that are no bags: episodes, what is assumed of them, and files that cannot be read."""

import os
import resource
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from centroidal_ros import CentroidalError, Robot, track
from centroidal_ros.logs.arrays import read_npz
from support.bags import Table
from support.command import centroidal, refusal
from support.motions import NAMES, motion
from support.quadruped import quadruped
from support.robots import joint, link, urdf

ROBOT = Robot(quadruped())


def arrays(rows=slice(200)):
    log = motion("gait")
    given = {"time": (log.stamps - log.stamps[0]) / 1e9, "s": log.s, "s_dot": log.s_dot}
    given |= {"base_pose": np.c_[log.position, log.quaternion], "base_velocity": log.twist}
    return {key: values[rows] for key, values in given.items()} | {"joint_names": NAMES}


def replay(folder, given, *flags, model=None, run=centroidal, **options):
    (folder / "robot.urdf").write_text(model or quadruped())
    np.savez(folder / "log.npz", **given)
    return run("replay", folder / "log.npz", "--urdf", folder / "robot.urdf", *flags, **options)


@pytest.mark.parametrize(
    ("starts", "lengths"),
    [
        ((0, 0, 0), (90, 60, 50)),
        ((0, 0, 0, 0, 0, 0), (1, 1, 3, 1, 2, 40)),
        ((0, 0.24, 0.3), (50, 20, 50)),
        ((7, -3, -2.6), (20, 100, 20)),
        ((0,) * 30, (2,) * 30),
    ],
    ids=["from zero", "very short", "by a small step", "at any time", "pairs"],
)
def test_each_episode_has_its_rows_and_a_fresh_frame(tmp_path, starts, lengths):
    time = np.concatenate([t + 0.005 * np.arange(n) for t, n in zip(starts, lengths, strict=True)])
    rows = np.concatenate([(97 * k) % 400 + np.arange(n) for k, n in enumerate(lengths)])
    run = track(ROBOT, **arrays(rows) | {"time": time})
    assert list(run.problems) == ["time_restart"]
    assert_allclose(run.momentum, motion("gait").momentum[rows], rtol=0, atol=1e-6)
    firsts = np.cumsum([0, *lengths[:-1]])
    assert_allclose(run.frame_orientation[firsts], run.base_orientation[firsts], atol=1e-12)
    run.write_csv(tmp_path / "a.csv")
    assert_allclose(Table(tmp_path / "a.csv").column("time"), time, atol=1e-9)
    assert_array_equal(Table(tmp_path / "a.csv")("com_"), run.center_of_mass)


def test_no_velocity_is_differenced_across_episodes():
    parts = [
        arrays(x) | {"s_dot": None, "base_velocity": None} for x in (slice(250, 300), slice(50))
    ]
    whole = {key: np.concatenate([x[key] for x in parts]) for key in ("time", "s", "base_pose")}
    alone = np.concatenate([track(ROBOT, **x).momentum for x in parts])
    assert_array_equal(track(ROBOT, **whole, joint_names=NAMES).momentum, alone)


@pytest.mark.parametrize("rows", [np.arange(200)[::-1], np.random.default_rng(0).permutation(200)])
def test_samples_that_are_reversed_or_shuffled_are_no_episodes(rows):
    with pytest.raises(CentroidalError, match=r"(?i)sort"):
        track(ROBOT, **arrays(rows))


def test_the_summary_says_what_was_assumed_and_what_was_not_read(tmp_path):
    given = arrays()
    done = replay(tmp_path, given | {"reward": given["time"]})
    assert "Joint order" not in done.stdout
    assert "'reward'" in done.stdout
    assert done.stderr == ""
    done = replay(tmp_path, {"time": given["time"], "s": given["s"], "root": given["base_pose"]})
    assert ", ".join(map(repr, ROBOT.joint_names)) in done.stdout
    assert "fixed" in done.stdout
    assert all(x in done.stderr for x in ("'root'", "'base_pose'", "fixed"))


def test_unnamed_columns_far_outside_their_limits_are_named():
    def limited(name, lower, upper):
        limit = f'<limit lower="{lower}" upper="{upper}" effort="1" velocity="9"/></joint>'
        return link(f"{name}_link") + joint(name, "base", f"{name}_link", "continuous").replace(
            '"continuous"', '"revolute"'
        ).replace("</joint>", limit)

    robot = Robot(urdf(link("base", 2), limited("knee", 0, 2), limited("hip", -0.5, 0.5)))
    time = np.arange(100) / 50
    hip, knee = 0.55 * np.sin(3 * time), 0.2 + 0.2 * np.sin(time)
    assert track(robot, time, np.c_[hip, knee]).problems == {}
    (text,) = track(robot, time, np.c_[knee, -hip]).problems.values()
    assert "'knee'" in text
    assert "'hip'" not in text
    assert "joint_names" in text


def header_alone(path, shape):
    with zipfile.ZipFile(path, "w") as file:
        with file.open("time.npy", "w") as member:
            np.save(member, np.arange(5.0))
        with file.open("s.npy", "w") as member:
            header = {"descr": "<f4", "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(member, header)
    return path


@pytest.mark.parametrize(
    ("shape", "words"),
    [((10**13, 12), r"limit.* [\d.]+ GB"), ((5, 64, 12), "one robot")],
)
def test_arrays_are_refused_by_their_headers_alone(tmp_path, shape, words):
    with pytest.raises(CentroidalError, match=words):
        read_npz(header_alone(tmp_path / "log.npz", shape), NAMES)


def test_the_memory_limit_is_that_of_the_process(tmp_path):
    (tmp_path / "robot.urdf").write_text(quadruped())
    path = header_alone(tmp_path / "log.npz", (4 * 10**7, 12))

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2)

    line = refusal("replay", path, "--urdf", tmp_path / "robot.urdf", preexec_fn=limit)
    assert float(line.rpartition("limit")[2].partition(" GB")[0].split()[-1]) < 4


def test_a_terminal_that_has_only_ascii(tmp_path):
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    model = quadruped().replace('<robot name="', '<robot name="&#x732B;')
    output = replay(tmp_path, arrays(), model=model, env=plain).stdout
    assert " deg " in output
    assert "\\u732b" in output
    assert "m/s^2" in centroidal("replay", "--help", env=plain).stdout


@pytest.mark.parametrize(
    ("episode", "is_named"),
    [([4.0, 3.2, 2.4, 2.3, 2.2, 2.1], False), ([2.4, 3.2, 4.0, 3.2, 2.4, 2.1], True)],
    ids=["pushed back after each reset", "swings out"],
)
def test_a_joint_that_only_starts_beyond_its_limit_is_no_wrong_column(episode, is_named):
    robot = Robot(urdf(link("a"), link("b"), joint("j", "a", "b", "revolute")))
    run = track(robot, np.tile(np.arange(6) / 10, 5), np.tile(episode, 5)[:, None])
    assert ("position_units" in run.problems) == is_named
