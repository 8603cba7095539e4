"""The first law: each row of `track` is right, or a problem names what happened to it.

LAW_SEEDS=50 in the environment runs that many times the usual number of cases.
"""

import os
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot, track
from support.robots import random_tree

SEEDS = range(24 * int(os.environ.get("LAW_SEEDS", "1")))
SECONDS = 3.0
AFTERMATH = 0.15  # s after a brief fault, in which differences may stand in for a velocity
UNTIL_REPAIRED = 2.8  # s from the start, for a fault that lasts; a reset delays its repair
JOINT_STEPS = {"joint_jump", "position_glitch", "contradicting_joints"}
POSE_STEPS = {"pose_jump", "position_glitch", "contradicting_odometry"}


def random_robot(random):
    """Every third joint, from the second on, mimics the one before it through a gear."""
    count = random.integers(3, 11)
    kinds = random.permutation(["revolute", "continuous", "prismatic", "revolute"]).tolist()
    mimics = {
        f"j{k}": f'<mimic joint="j{k - 1}" multiplier="{random.uniform(-1, 1)}" offset="0.1"/>'
        for k in range(2, count + 1, 3)
    }
    return Robot(random_tree(random.integers(1000), count, kinds, mimics))


def swinging(random, t, middle, amplitude):
    """Positions and their rates."""
    frequency = random.uniform(1.5, 4.0, len(middle))
    angle = frequency * t[:, None] + random.uniform(0, 7, len(middle))
    return middle + amplitude * np.sin(angle), amplitude * frequency * np.cos(angle)


def random_motion(random, t, count, side):
    """The arrays of `track`. Motions on opposite `side`s, +1 and -1, are far from one another."""
    s, s_dot = swinging(random, t, side * random.uniform(0.7, 2.1, count), 0.3)
    position, velocity = swinging(random, t, side * random.uniform(0.7, 2.1, 3), 0.3)
    vector, vector_rate = swinging(random, t, random.uniform(-1.0, 1.0, 3), 0.3)
    before, rotation, after = (
        Rotation.from_rotvec(vector + h * vector_rate) for h in (-1e-6, 0.0, 1e-6)
    )
    angular = (before.inv() * after).as_rotvec() / 2e-6
    return {
        "s": s,
        "s_dot": s_dot,
        "base_pose": np.c_[position, rotation.as_quat()],
        "base_velocity": np.c_[rotation.inv().apply(velocity), angular],
    }


def random_case(seed):
    """The `true` and the `given` arrays; and `excuses`, each some rows and the keys that fit."""
    random = np.random.default_rng(seed)
    robot = random_robot(random)
    count, rate = len(robot.joint_names), random.choice([50, 100, 200])
    t = np.arange(round(SECONDS * rate)) / rate
    excuses = []
    places = [0, 1, len(t) - 2, len(t) - 1, *random.integers(len(t), size=3)]

    def around(row, rows=1):
        return slice(max(row - 1, 0), row + rows + round(AFTERMATH * rate))

    faults = random.choice([*BRIEF_FAULTS, *LASTING_FAULTS], 2, replace=False).tolist()
    if random.random() < 0.3:
        gap = random.choice(places)
        t[gap:] += 0.3
        excuses.append((around(gap), {"joint_gap", "stray_stamp"}))
    true = random_motion(random, t, count, side=1)
    if random.random() < 0.6:
        reset = max(random.choice(places), 1)
        for name, values in random_motion(random, t, count, side=-1).items():
            true[name][reset:] = values[reset:]
        excuses.append((around(reset), JOINT_STEPS | POSE_STEPS))
        places += [reset - 1, reset]
        # A lasting fault takes over a second to show, and a new episode is judged afresh.
        if random.random() < 0.3 and reset > 1 and not LASTING_FAULTS.keys() & faults:
            t[reset:] -= t[reset]
    given = {name: values.copy() for name, values in true.items()}
    for fault in faults:
        if fault in LASTING_FAULTS:
            spoil, keys = LASTING_FAULTS[fault]
            spoil(given)
            excuses.append((slice(round(UNTIL_REPAIRED * rate)), keys))
            continue
        name, columns, size, keys = BRIEF_FAULTS[fault]
        row, rows = random.choice(places), random.integers(1, 3)
        column = random.integers(columns or count)
        given[name][row : row + rows, column] += (
            size * random.choice([-1, 1]) * random.uniform(1, 2)
        )
        excuses.append((around(row, rows), keys))
    return SimpleNamespace(robot=robot, t=t, true=true, given=given, excuses=excuses, faults=faults)


def reverse_a_velocity(given):
    given["s_dot"][:, 0] *= -1.0


def leave_out_the_velocities(given):
    given["s_dot"][:] = 0.0


def turn_the_twist(given):
    rotation = Rotation.from_quat(given["base_pose"][:, 3:])
    given["base_velocity"][:, :3] = rotation.apply(given["base_velocity"][:, :3])


# The array, how many of its columns may be hit, the least that is added, and the keys that fit.
BRIEF_FAULTS = {
    "joint spike": ("s_dot", None, 15.0, {"velocity_spike"}),
    "joint glitch": ("s", None, 1.5, JOINT_STEPS),
    "no joint position": ("s", None, np.nan, {"bad_position"}),
    "twist spike": ("base_velocity", 6, 15.0, {"velocity_spike"}),
    "pose glitch": ("base_pose", 3, 1.0, POSE_STEPS),
    "no pose": ("base_pose", 3, np.nan, {"bad_odometry"}),
}
LASTING_FAULTS = {
    "wrong sign": (reverse_a_velocity, {"velocity_mismatch"}),
    "zero velocities": (leave_out_the_velocities, {"zero_velocity"}),
    "twist in the world's axes": (turn_the_twist, {"linear_twist_axes"}),
}


def is_right(values, true, tolerance):
    """For each row, within a share of the largest true value. A lost row is not right."""
    return abs(values - true).max(axis=1) <= tolerance * abs(true).max()


@pytest.mark.parametrize("seed", SEEDS)
def test_each_row_is_right_or_named(seed):
    case = random_case(seed)
    run = track(case.robot, case.t, **case.given, curvature_rate=0)
    truth = case.robot.state(**case.true)
    is_fine = is_right(run.center_of_mass, truth.center_of_mass, 1e-9)
    is_fine &= is_right(run.momentum, truth.momentum(), 0.02)
    for rows, keys in case.excuses:
        is_fine[rows] |= bool(keys & run.problems.keys())
    assert is_fine.all(), (np.flatnonzero(~is_fine), case.faults, case.excuses, run.problems)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_without_repairs_each_finite_row_is_the_state_of_what_was_given(seed):
    case = random_case(seed)
    run = track(case.robot, case.t, **case.given, curvature_rate=0, repair_input=False)
    rows = np.isfinite(np.hstack(list(case.given.values()))).all(axis=1)
    state = case.robot.state(**{name: values[rows] for name, values in case.given.items()})
    assert_allclose(run.center_of_mass[rows], state.center_of_mass, atol=1e-9)
    assert_allclose(run.momentum[rows], state.momentum(), atol=1e-8)
