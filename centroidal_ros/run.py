"""The node's tracker for arrays: no ROS, and no bag."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import CentroidalError
from .files import StagedOutputs
from .logs.arrays import checked_arrays
from .mechanics.engine import Engine
from .mechanics.rotations import Array
from .replay.array_replay import ArrayReplay, implied_parameters
from .replay.recording import with_smoothing
from .replay.table import Rows
from .replay.writing import Files, run_into
from .robot import Robot
from .settings import PARAMETERS, Settings

_DOTTED = {name.replace(".", "_"): name for name in PARAMETERS}
_SYMMETRIC = [[0, 1, 2], [1, 3, 4], [2, 4, 5]]


def track(
    robot: Robot,
    time: ArrayLike,
    s: ArrayLike,
    s_dot: ArrayLike | None = None,
    base_pose: ArrayLike | None = None,
    base_velocity: ArrayLike | None = None,
    joint_names: Iterable[str] | None = None,
    *,
    gyro: ArrayLike | None = None,
    accelerometer: ArrayLike | None = None,
    attitude: ArrayLike | None = None,
    wrenches: Mapping[str, ArrayLike] | None = None,
    smooth: bool | float | None = False,
    **parameters: Any,
) -> "Run":
    """Run the node's tracker, with its checks and its differencing, over N samples.

    `time` is (N,), in seconds. Where it goes back, a new episode begins, and is tracked afresh.
    `s` and `s_dot` are (N, n), in the order of `joint_names`, by default the robot's. `base_pose`
    is (N, 7), as xyz and xyzw, and `base_velocity` (N, 6), linear first, in the body's axes:
    Pinocchio's q and v. A velocity that is None is differenced.

    `gyro` (N, 3) in rad/s, `accelerometer` (N, 3) in m/s² and `attitude` (N, 4) as xyzw are an
    IMU's, on `imu_link` or else the root link. Beside `base_pose` the first two give the angular
    velocity and the force. Without it they give the base: by leg odometry, if there are
    `contact_links` and an accelerometer. With neither a pose nor an IMU, the base is fixed.

    `wrenches` has the feet's force-torque sensors: for each one's link, (N, 6) of force in N and
    torque in N m, at and in that link. A row of NaN is a time at which that sensor sent nothing.

    With `smooth`, True or a cutoff in Hz, later samples are used too: velocities, force and ZMP
    have no lag, and every sample has its row. `parameters` are the node's, with an underscore for
    a dot.
    """
    if not isinstance(robot, Robot):
        raise CentroidalError("robot is no Robot. Make one with Robot.from_urdf(path).")
    given = s, s_dot, base_pose, base_velocity, joint_names, gyro, accelerometer, attitude, wrenches
    arrays = checked_arrays(tuple(robot.joint_names), time, *given)
    named = {_DOTTED.get(name, name): _plain(x) for name, x in parameters.items()}
    settings = Settings.from_parameters(implied_parameters(arrays, named))
    settings = with_smoothing(settings, _plain(smooth))
    if settings.urdf_file or settings.robot_description or any(settings.xacro_args):
        raise CentroidalError("the model comes from robot. Give it to Robot.from_urdf.")
    engine = robot._engine
    if settings.locked_joints:
        locks = (f"{name}={position!r}" for name, position in engine.tree.locked.items())
        engine = Engine(engine.urdf, (*locks, *settings.locked_joints))
    return Run(engine.tree.name, arrays.time, partial(ArrayReplay, engine, settings, arrays))


class Run:
    """What `track` returns: a row for each sample, NaN where there was no tick or nothing is known.

    6-vectors are linear first, and quaternions xyzw.
    """

    def __init__(self, name: str, time: Array, new_replay: Callable[[], ArrayReplay]) -> None:
        self._name = name
        self._new_replay = new_replay
        replay = new_replay()
        rows = Rows(replay.settings, replay.stamps, replay.episodes, replay.time_origin)
        replay.run([rows])
        found = rows.quantities()
        self.time = time.copy()
        """(N,), in s."""
        self.center_of_mass: Array = found["center_of_mass"]
        """(N, 3), in m, in the world frame, which is that of `base_pose`."""
        self.momentum: Array = found["momentum"]
        """(N, 6): linear, then angular about the centre of mass, in world axes."""
        self.locked_velocity: Array = found["locked_velocity"]
        """(N, 6): the twist that the robot would have with its joints locked, in the root link."""
        self.average_velocity: Array = found["average_velocity"]
        """(N, 6): that twist at the centre of mass, in world axes."""
        self.frame_orientation: Array = found["frame_orientation"]
        """(N, 4): the centroidal frame in the world frame."""
        self.base_orientation: Array = found["base_orientation"]
        """(N, 4): the root link in the world frame."""
        self.locked_inertia: Array = found["locked_inertia"][:, _SYMMETRIC]
        """(N, 3, 3), in kg m², about the centre of mass, in world axes."""
        self.whole_body_orientation: Array | None = found.get("whole_body_orientation")
        """(N, 4): the whole-body frame in the world frame; None without `orientation_model`."""
        self.whole_body_velocity: Array | None = found.get("whole_body_velocity")
        """(N, 6): that frame's twist, in its own axes."""
        self.curvature_norm: Array = found["curvature"][:, 0]
        """(N,): the latest, which is that at `curvature_time`."""
        self.curvature_time: Array = found["curvature"][:, 1]
        """(N,), in s."""
        self.momentum_rate: Array = found["momentum_rate"]
        """(N, 6), in N and N m, in the frame of `momentum`."""
        self.external_force: Array = found["external_force"]
        """(N, 3), in N, in world axes: all but gravity."""
        self.zmp: Array = found["zmp"]
        """(N, 3), in m, in the world frame. It needs `contact_links`."""
        self.capture_point: Array = found["capture_point"]
        """(N, 3), likewise."""
        self.support_polygon: Array = found["support_polygon"]
        """(N, K, 3), likewise: each row's corners, counter-clockwise, and then NaN up to K."""
        self.stability_margin: Array = found["stability_margin"][:, 0]
        """(N,), in m: from the ZMP to that polygon's edge, and negative outside."""
        self.center_of_pressure: Array = found["center_of_pressure"]
        """(N, 3), in m, in the world frame. It needs `wrenches`."""
        self.problems: dict[str, str] = {x.kind.key: x.text for x in replay.problems()}
        """By diagnostic key, worst first. Empty if all is well."""

    def write_csv(self, path: str | PathLike[str], force: bool = False) -> None:
        """As `centroidal replay --csv` does. `force` replaces a file that exists."""
        self._write(Files(csv=Path(path)), force)

    def write_report(self, path: str | PathLike[str], force: bool = False) -> None:
        """As `centroidal replay --report` does. `force` replaces a file that exists."""
        self._write(Files(report=Path(path)), force)

    def _write(self, files: Files, force: bool) -> None:
        # Tracking again spares every other caller the cost of the report's series.
        with StagedOutputs(force, force_is="force=True") as outputs:
            run_into(self._new_replay(), files.staged(outputs), self._name)


def _plain(value: Any) -> Any:
    """A path as text, and NumPy's numbers and arrays as Python's."""
    if isinstance(value, PathLike):
        return str(value)
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value
