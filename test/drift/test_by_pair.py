"""`Robot.drift_by_pair`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from centroidal_ros import CentroidalError, Robot
from support.geometry import curvature_by_differences, rotation_vector, skew
from support.oracle import Oracle
from support.robots import (
    PAPER,
    PAPER_ANGLES,
    PAPER_FLAT,
    WALKER,
    example,
    paper_posture,
    random_tree,
    wheels,
)


def assert_adds_up(robot, path):
    shares, expected = robot.drift_by_pair(path), rotation_vector(robot.holonomy(path))
    assert shares.shape == (len(path[0]), len(path[0]), 3)
    assert (shares == -shares.swapaxes(0, 1)).all()
    total = shares[np.triu_indices(len(shares), 1)].sum(axis=0)
    error = np.linalg.norm(total - expected) / np.linalg.norm(expected)
    print(f"\n{robot.name}: {np.degrees(np.linalg.norm(expected)):.1f}°, error {error:.1e}", end="")
    assert error < 0.005
    return shares


@pytest.mark.parametrize("name", ["talos_reduced", "g1_29dof_rev_1_0"])
@pytest.mark.parametrize("is_coarse", [True, False])
def test_the_shares_add_up_on_a_humanoid_whose_joints_all_move(name, is_coarse):
    robot = Robot.from_urdf(example(name))
    lower, upper = robot.joint_limits.T
    waves = np.sin(np.linspace(0, 6, 120)[:, None] + 2.4 * np.arange(len(lower)))
    coarse = np.random.default_rng(0).uniform(lower, upper, (5, len(lower)))
    assert_adds_up(
        robot, coarse if is_coarse else (upper + lower + 0.5 * (upper - lower) * waves) / 2
    )


@pytest.mark.parametrize(
    ("text", "reach", "postures"),
    [
        (wheels(*np.eye(3)), [600] * 3, 5),
        (WALKER, [1, 30, 1, 30], 4),
        (random_tree(1), [2.5] * 7, 25),
        (random_tree(2, 4, ("prismatic",)), [2.5] * 4, 6),
    ],
    ids=["balanced wheels", "many turns", "large drift", "slides"],
)
def test_the_shares_add_up_far_from_the_first_posture(text, reach, postures):
    path = np.random.default_rng(0).uniform(-1, 1, (postures, len(reach))) * reach
    assert_adds_up(Robot(text), path)


def test_a_drift_through_whole_turns_is_the_papers():
    robot, loop = Robot.from_urdf(PAPER), paper_posture(np.arange(200) / 200).T
    assert_allclose(robot.drift_by_pair(loop)[0, 1], [0, 0, PAPER_ANGLES[PAPER][-1]], atol=1e-3)
    assert np.linalg.norm(rotation_vector(robot.holonomy(loop[::40]))) * 24 > 2 * np.pi
    assert_adds_up(robot, np.tile(loop[::40], (24, 1)))


def test_two_joints_alone_get_all_of_it():
    path = np.tile([0.3, -0.5, 0.1, 0.8], (6, 1))
    path[:, [0, 3]] = np.random.default_rng(1).uniform(-2, 2, (6, 2))
    shares = assert_adds_up(Robot(WALKER), path)
    assert np.argwhere(shares.any(axis=2)).tolist() == [[0, 3], [3, 0]]


def test_each_share_of_a_thin_triangle_is_the_integral_of_idyntrees_curvature():
    oracle, first = Oracle(WALKER, "abcd", "base"), np.array([0.3, -0.5, 0.1, 0.8])
    reach, step = np.array([1.0, 1.5, -0.4, -1.2]), 1e-4 * np.array([1.0, -2.0, 0.5, 1.5])

    def rates(tau, y):
        s, turn = first + tau * reach, y[:9].reshape(3, 3)
        flux = -tau * curvature_by_differences(oracle.connection, s)[..., 3:] @ turn
        return np.r_[(skew(oracle.connection(s)[3:] @ reach) @ turn).ravel(), flux.ravel()]

    flux = solve_ivp(rates, (0, 1), np.r_[np.eye(3).ravel(), np.zeros(48)], rtol=1e-6).y[9:, -1]
    expected = flux.reshape(4, 4, 3) * (np.outer(reach, step) - np.outer(step, reach))[..., None]
    shares = Robot(WALKER).drift_by_pair([first, first + reach, first + reach + step])
    upper = np.triu_indices(4, 1)
    assert_allclose(shares[upper], expected[upper], rtol=0, atol=2e-3 * abs(expected).max())


def test_where_there_is_no_drift_there_are_no_shares():
    loop = paper_posture(np.arange(8) / 8).T
    assert abs(Robot.from_urdf(PAPER_FLAT).drift_by_pair(loop)).max() < 1e-12
    assert not Robot.from_urdf(PAPER).drift_by_pair(loop[:2]).any()
    assert Robot(WALKER, ["a", "b", "c"]).drift_by_pair([[0], [1]]).tolist() == [[[0, 0, 0]]]
    assert Robot(WALKER, ["*"]).drift_by_pair([[], []]).shape == (0, 0, 3)


@pytest.mark.parametrize("path", [[], 3.0, [0, 1], [[0, 0], [1]], [[0, 0], [np.nan, 1]], "ab"])
def test_bad_input_is_refused_as_by_holonomy(path):
    robot = Robot.from_urdf(PAPER)
    for method in (robot.holonomy, robot.drift_by_pair):
        with pytest.raises(CentroidalError, match="Give"):
            method(path)


def test_a_path_that_would_take_hours_is_refused():
    with pytest.raises(CentroidalError, match="far"):
        Robot.from_urdf(PAPER).drift_by_pair([[0, 0], [1e6, 0], [0, 1e6]])
