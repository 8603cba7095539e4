"""The library against central differences and against iDynTree."""

import timeit
from collections.abc import Callable

import idyntree.bindings as idyntree
import numpy as np
import pinocchio as pin

from centroidal_ros import Robot

from .robots import TALOS, chain, urdf_path


def _times(*functions: Callable[[], object], number: int) -> list[float]:
    """µs a call: the best of seven interleaved rounds."""
    rounds = [[timeit.timeit(f, number=number) for f in functions] for _ in range(7)]
    return (1e6 * np.min(rounds, axis=0) / number).tolist()


def library() -> None:
    path = urdf_path(TALOS)
    robot, rng = Robot.from_urdf(path), np.random.default_rng(0)
    s = rng.uniform(*robot.joint_limits.T)
    differences = _curvature_by_differences(str(path), s)
    np.testing.assert_allclose(robot.curvature(s), differences(), atol=1e-7)
    ours, theirs = _times(lambda: robot.curvature(s), differences, number=100)
    print(f"\nCurvature: {ours:.0f} µs; central differences {theirs:.0f} µs, {theirs / ours:.1f}×")

    values = s, rng.normal(size=len(s)), pin.SE3.Random().homogeneous, rng.normal(size=6)

    def state() -> tuple[np.ndarray, np.ndarray]:
        result = robot.state(*values)
        return result.momentum(), result.locked_velocity

    reference = _idyntree_state(str(path), robot, *values)
    np.testing.assert_allclose(state()[1], reference()[1], atol=1e-9)
    ours, theirs = _times(state, reference, number=1000)
    print(f"One state: {ours:.1f} µs; iDynTree {theirs:.1f} µs, {theirs / ours:.2f}×")
    _scaling()


def _scaling() -> None:
    print("\n| joints in a chain | curvature (µs) | ns a joint pair |\n| --- | --- | --- |")
    for count in (20, 40, 80, 160, 320):
        robot = Robot(f'<robot><link name="root"/>{chain("root", "link", count)}</robot>')
        s = np.full(count, 0.3)
        (took,) = _times(lambda robot=robot, s=s: robot.curvature(s), number=10)
        print(f"| {count} | {took:.0f} | {1e3 * took / count**2:.0f} |", flush=True)


def _curvature_by_differences(path: str, s: np.ndarray) -> Callable[[], np.ndarray]:
    model = pin.buildModelFromUrdf(path, pin.JointModelFreeFlyer())
    data, count = model.createData(), len(s)
    steps = 1e-5 * np.eye(model.nq)[7:]
    q = np.concatenate((pin.neutral(model)[:7], s))
    postures = np.concatenate((q + steps, q - steps, [q]))

    def curvature() -> np.ndarray:
        maps = np.array([pin.computeCentroidalMap(model, data, x) for x in postures])
        connections = np.linalg.solve(maps[:, :, :6], maps[:, :, 6:])
        slope = (connections[:count] - connections[count:-1]) / 2e-5
        v, w = connections[-1, :3].T, connections[-1, 3:].T
        linear = np.cross(w[:, None], v) + np.cross(v[:, None], w)
        bracket = np.concatenate((linear, np.cross(w[:, None], w)), axis=-1)
        return slope.transpose(2, 0, 1) - slope.transpose(0, 2, 1) + bracket

    return curvature


def _idyntree_state(path: str, robot: Robot, s, s_dot, pose, velocity) -> Callable[[], tuple]:
    loader, kin = idyntree.ModelLoader(), idyntree.KinDynComputations()
    loader.loadReducedModelFromFile(path, robot.joint_names)
    kin.loadRobotModel(loader.model())
    kin.setFrameVelocityRepresentation(idyntree.BODY_FIXED_REPRESENTATION)
    gravity = np.array([0.0, 0.0, -9.81])

    def state() -> tuple[np.ndarray, np.ndarray]:
        kin.setRobotState(pose, s, velocity, s_dot, gravity)
        return kin.getCentroidalTotalMomentum().toNumPy(), kin.getAverageVelocity().toNumPy()

    return state
