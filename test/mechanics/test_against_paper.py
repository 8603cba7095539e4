"""The paper's own example."""

import numpy as np
import pytest
from numpy import cos, sin
from numpy.testing import assert_allclose

from centroidal_ros import FrameIntegrator, Robot
from support.geometry import rotation_vector
from support.robots import PAPER, PAPER_ANGLES, PAPER_FLAT, paper_posture, random_tree

POSTURES = np.random.default_rng(0).uniform(-7, 7, (50, 2))


def printed_curvature(s1, s2):
    c1, c2, n1, n2 = cos(s1), cos(s2), sin(s1), sin(s2)
    x = 2 * (c1 + c2) * (4 * c1 + 4 * c2 - 3 * c1 * n2 + 3 * c2 * n1)
    y = 2 * c1 * (4 * n1 + 4 * n2 - 3 * n1 * n2 - 3 * n2**2)
    y += 2 * c2 * (4 * n1 + 4 * n2 + 3 * n1 * n2 + 3 * n1**2)
    z = -18 * sin(s1 - s2) - 24 * c1 - 24 * c2
    return np.array([x, y, 0, 0, 0, z]) / (2 * cos(s1 - s2) + 6 * n1 - 6 * n2 - 28) ** 2


def test_curvature_is_the_printed_one():
    robot = Robot.from_urdf(PAPER)
    for s in POSTURES:
        assert_allclose(robot.curvature(s)[0, 1], printed_curvature(*s), rtol=0, atol=1e-12)
        assert robot.curvature_norm(s) == pytest.approx(abs(printed_curvature(*s)[5]), abs=1e-12)


def test_curvature_is_zero_with_the_masses_on_the_hinges():
    robot = Robot.from_urdf(PAPER_FLAT)
    assert max(abs(robot.curvature(s)).max() for s in POSTURES) < 1e-14


@pytest.mark.parametrize("kind", ["revolute", "continuous", "prismatic"])
def test_one_joint_has_no_curvature_and_no_holonomy(kind):
    robot = Robot(random_tree(1, count=1, kinds=[kind]))
    assert_allclose(robot.curvature([0.7]), np.zeros((1, 1, 6)), atol=0)
    assert_allclose(robot.holonomy([[0.0], [2.0], [0.3], [-1.0]]), np.eye(3), atol=1e-7)


@pytest.mark.parametrize("path", PAPER_ANGLES, ids=lambda path: path.stem)
def test_frame_angles_along_the_papers_trajectory(path):
    frame = FrameIntegrator(Robot.from_urdf(path), paper_posture(0))
    turns = [rotation_vector(frame.advance(paper_posture(k / 1000))) for k in range(1, 1001)]
    assert_allclose(turns[199::200], np.outer(PAPER_ANGLES[path], (0, 0, 1)), rtol=0, atol=1e-5)
    frame.reset()
    assert_allclose(frame.rotation, np.eye(3))
