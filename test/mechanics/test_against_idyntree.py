"""The library against iDynTree."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from centroidal_ros import Robot
from support.geometry import curvature_by_differences, random_pose
from support.oracle import Oracle
from support.robots import example, random_tree

SHIPPED = [
    *("solo12", "go2", "a1", "laikago"),
    *("talos_reduced", "g1_29dof_rev_1_0", "simple_humanoid"),
    *("hextilt_flying_arm_5", "borinot_flying_arm_2"),
    *("ur5_robot", "xarm7"),
]


@pytest.fixture(params=[*SHIPPED, *range(6)])
def text(request):
    name = request.param
    return random_tree(name) if isinstance(name, int) else example(name).read_text()


def close(ours, theirs, tolerance=1e-9):
    assert_allclose(ours, theirs, rtol=0, atol=tolerance)


def sample(robot):
    rng = np.random.default_rng(2)
    s_dot = rng.normal(size=len(robot.joint_names))
    return rng.uniform(*robot.joint_limits.T), s_dot, random_pose(rng), rng.normal(size=6)


def test_connection_and_curvature(text):
    robot = Robot(text)
    oracle, s = Oracle(text, robot.joint_names, robot.root_link), sample(robot)[0]
    close(robot.connection(s), oracle.connection(s))
    close(robot.curvature(s), curvature_by_differences(oracle.connection, s), 1e-7)


@pytest.mark.parametrize("representation", ["body", "mixed", "inertial"])
def test_state(text, representation):
    robot = Robot(text)
    s, s_dot, base_pose, velocity = values = sample(robot)
    oracle = Oracle(text, robot.joint_names, robot.root_link, representation).set(*values)
    state, kin = robot.state(*values, representation), oracle.kin
    close(state.center_of_mass, kin.getCenterOfMassPosition().toNumPy())
    momentum = kin.getCentroidalTotalMomentum().toNumPy()
    matrix = robot.momentum_matrix(s, base_pose, representation)
    close(matrix @ np.concatenate((velocity, s_dot)), state.momentum())
    # iDynTree gives its quantities in the frame that goes with the representation.
    if representation == "mixed":
        close(state.momentum(), momentum)
        close(state.average_velocity, kin.getCentroidalAverageVelocity().toNumPy())
        close(state.locked_inertia() @ state.average_velocity, momentum)
        return
    frame = "B" if representation == "body" else "A"
    close(state.momentum(frame), kin.getLinearAngularMomentum().toNumPy())
    close(state.locked_inertia(frame), oracle.mass_matrix()[:6, :6])
    if representation == "body":
        close(state.locked_velocity, kin.getAverageVelocity().toNumPy())


def test_mimic_chains_and_locks_are_an_affine_map():
    mimics = {
        "j1": '<mimic joint="j5" multiplier="-0.5" offset="0.1"/>',
        "j5": '<mimic joint="j7" multiplier="2" offset="0.2"/>',
        "j3": '<mimic joint="j2" multiplier="3"/>',
    }
    robot = Robot(random_tree(3, extras=mimics), {"j2": 0.1})
    everything = ["j1", "j2", "j3", "j5", "j6", "j7", "j9"]
    oracle = Oracle(random_tree(3), everything, "l0")
    assert sorted(robot.joint_names) == ["j6", "j7", "j9"]
    columns = {
        "j6": [0, 0, 0, 0, 1, 0, 0],
        "j7": [-1, 0, 0, 2, 0, 1, 0],
        "j9": [0, 0, 0, 0, 0, 0, 1],
    }
    matrix = np.array([columns[name] for name in robot.joint_names]).T
    offset = np.array([0, 0.1, 0.3, 0.2, 0, 0, 0])

    def connection(s):
        return oracle.connection(matrix @ s + offset) @ matrix

    s = np.array([0.4, -0.7, 1.1])
    close(robot.connection(s), connection(s))
    close(robot.curvature(s), curvature_by_differences(connection, s), 1e-7)
