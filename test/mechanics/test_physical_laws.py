"""Laws of the mechanics that hold for any robot."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

from centroidal_ros import CentroidalError, FrameIntegrator, Robot
from centroidal_ros.mechanics import rotations
from support.geometry import random_pose, rotation_vector, twist_matrix
from support.robots import WALKER, joint, link, random_tree, urdf
from support.streams import base_pose, body_twist, posture

MIMIC = {"j1": '<mimic joint="j5" multiplier="-0.5" offset="0.1"/>'}


@pytest.fixture(params=range(4))
def robot(request):
    return Robot(random_tree(request.param, extras=MIMIC if request.param % 2 else None))


def postures(robot, count=1):
    return np.random.default_rng(5).uniform(-1, 1, (count, len(robot.joint_names)))


def test_curvature_is_antisymmetric_and_turns_about_the_centre_of_mass(robot):
    (s,) = postures(robot)
    curvature = robot.curvature(s)
    assert abs(curvature).max() > 1e-3
    assert_allclose(curvature, -curvature.swapaxes(0, 1), atol=1e-15)
    center = robot.state(s).center_of_mass
    assert_allclose(curvature[..., :3] + np.cross(curvature[..., 3:], center), 0, atol=1e-14)


def test_curvature_norm_does_not_depend_on_the_root_link():
    def body(k, origin):
        return link(f"l{k}", 1 + k, np.array([0.3 * k, 0.2, -0.1 * k]) - origin, rpy=(k, 1, 0))

    hinges = np.array([[0, 0, 0], [0.2, 0.1, 0], [0.5, 0, 0.2], [0.8, -0.2, 0.1]])
    axes = np.array([[0, 0, 0], [0, 0, 1], [0, 1, 0], [0.6, 0.8, 0]])
    forward, backward = [body(0, hinges[0])], [body(3, hinges[3])]
    for k in (1, 2, 3):
        step, back = hinges[k] - hinges[k - 1], hinges[k] - hinges[min(k + 1, 3)]
        forward += body(k, hinges[k]), joint(f"j{k}", f"l{k - 1}", f"l{k}", xyz=step, axis=axes[k])
        backward.append(body(k - 1, hinges[k]))
        backward.append(joint(f"j{k}", f"l{k}", f"l{k - 1}", xyz=back, axis=-axes[k]))
    first, last = Robot(urdf(*forward)), Robot(urdf(*backward))
    assert (first.root_link, last.root_link) == ("l0", "l3")
    for s in postures(first, 5):
        assert first.curvature_norm(s) == pytest.approx(last.curvature_norm(s[::-1]), rel=1e-12)


def test_a_small_loop_turns_the_frame_by_minus_curvature_times_area(robot):
    (s,) = postures(robot)
    side, unit = 1e-3, np.eye(len(s))
    for i, j in [(0, 1), (2, 4), (5, 3)]:
        corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
        turn = robot.holonomy([s + side / 2 * (a * unit[i] + b * unit[j]) for a, b in corners])
        expected = -robot.curvature(s)[i, j, 3:]
        assert_allclose(rotation_vector(turn) / side**2, expected, atol=1e-3 * abs(expected).max())


def test_the_frame_solves_the_papers_equation_in_which_the_centre_of_mass_stays_fixed():
    robot = Robot(WALKER)

    def state(t):
        return robot.state(*posture(t), base_pose(t), body_twist(t))

    def rate(t, flat):
        in_a = base_pose(t) @ twist_matrix(state(t).locked_velocity) @ np.linalg.inv(base_pose(t))
        return (in_a @ flat.reshape(4, 4)).ravel()

    start = base_pose(0)
    start[:3, 3] = state(0).center_of_mass
    end = solve_ivp(rate, (0, 2), start.ravel(), rtol=1e-10, atol=1e-10).y[:, -1].reshape(4, 4)
    frame = FrameIntegrator(robot, posture(0)[0])
    for t in np.linspace(0, 2, 4001):
        frame.advance(posture(t)[0])
    assert_allclose(end[:3, 3], state(2).center_of_mass, atol=1e-7)
    assert_allclose(end[:3, :3], base_pose(2)[:3, :3] @ frame.rotation, atol=1e-6)


def test_one_long_step_equals_many_short_ones(robot):
    start, end = 3 * postures(robot, 2)
    fine = FrameIntegrator(robot, start)
    for s in np.linspace(start, end, 5000):
        fine.advance(s)
    assert_allclose(FrameIntegrator(robot, start).advance(end), fine.rotation, atol=1e-6)


@pytest.mark.parametrize("representation", ["body", "mixed", "inertial"])
def test_the_bias_is_the_momentums_rate_at_constant_velocity(robot, representation):
    rng = np.random.default_rng(1)
    (s, s_dot), start, velocity = postures(robot, 2), random_pose(rng), rng.normal(size=6)

    def momentum(t):
        motion = expm(t * twist_matrix(velocity))
        moved = start @ motion if representation == "body" else motion @ start
        if representation == "mixed":
            moved[:3, 3] = start[:3, 3] + t * velocity[:3]
        return robot.state(s + t * s_dot, s_dot, moved, velocity, representation).momentum()

    bias = robot.momentum_bias(s, s_dot, start, velocity, representation)
    assert_allclose(bias, (momentum(1e-6) - momentum(-1e-6)) / 2e-6, atol=1e-6)


def test_a_robot_with_no_joint_is_a_rigid_body():
    robot = Robot(urdf(link("hull", 2, moments=(1, 2, 2.5))))
    state = robot.state([], [], None, [1, 2, 3, 4, 5, 6])
    assert_allclose(state.momentum(), [2, 4, 6, 4, 10, 15])
    assert_allclose(state.locked_velocity, [1, 2, 3, 4, 5, 6])
    assert (robot.connection([]).shape, robot.curvature([]).shape) == ((6, 0), (0, 0, 6))
    assert robot.curvature_norm([]) == 0
    assert_allclose(robot.holonomy([[], []]), np.eye(3))


def test_results_do_not_change_with_later_calls(robot):
    s, other = postures(robot, 2)
    state = robot.state(s, other)
    before = state.momentum(), state.locked_inertia()
    s[:] = 0
    robot.state(other, s)
    assert_allclose(state.momentum(), before[0], atol=0)
    assert_allclose(state.locked_inertia(), before[1], atol=0)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    st.tuples(*[st.floats(-1, 1)] * 3), st.sampled_from([1.8, 1.0, 1e-4, 1e-8, 1e-16, 1e-200, 0.0])
)
def test_rotations_agree_with_scipy_also_near_the_identity(direction, size):
    vector = size * np.array(direction)
    q, reference = rotations.exp(vector), Rotation.from_rotvec(vector)
    assert_allclose(rotations.to_matrix(q), reference.as_matrix(), atol=1e-14)
    assert_allclose(rotations.log(q), vector, rtol=1e-12, atol=1e-150)
    assert_allclose(rotations.log(tuple(-x for x in q)), vector, rtol=1e-12, atol=1e-150)
    assert_allclose(rotations.log(rotations.from_matrix(reference.as_matrix())), vector, atol=1e-12)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"s": [0, 0]}, r"shape \(4,\)"),
        ({"s": [0, np.nan, 0, 0]}, "finite"),
        ({"s": "abcd"}, "numbers"),
        ({"base_pose": np.diag([1, 1, -1, 1])}, "rigid"),
        ({"base_pose": np.diag([2, 2, 2, 1])}, "rigid"),
        ({"representation": "world"}, "'body', 'mixed', 'inertial'"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(CentroidalError, match=cause):
        Robot(WALKER).state(**{"s": np.zeros(4), **arguments})
