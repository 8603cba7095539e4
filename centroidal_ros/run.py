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
    """Compute what the node would publish for a log of N samples. It needs no ROS.

    The input is checked and repaired as in the node, so read the result's `problems` first.

    The base's motion comes from `base_pose`, if that is given. Otherwise it comes from the IMU,
    and also from the legs if there is an `accelerometer` and you give `contact_links`. With
    neither a pose nor an IMU, the base is fixed. The IMU is on the root link, unless you name
    another as `imu_link`.

    Args:
        robot: the model, from `Robot.from_urdf` or `Robot.from_mjcf`.
        time: (N,), the samples' times in s. Where the time goes back, a new episode begins, and
            is tracked afresh.
        s: (N, n), the joints' positions in rad or m.
        s_dot: (N, n), the joints' velocities. Without it, the positions are differenced.
        base_pose: (N, 7), the root link's position in the world, and then its quaternion as
            x, y, z, w. This is the start of Pinocchio's q.
        base_velocity: (N, 6), the root link's linear and then angular velocity, in its own axes.
            This is the start of Pinocchio's v. Without it, the pose is differenced.
        joint_names: the names of the columns of `s` and `s_dot`, by default `robot.joint_names`.
        gyro: (N, 3), the IMU's angular velocity in rad/s. Beside `base_pose`, it gives the base's
            angular velocity.
        accelerometer: (N, 3), the IMU's acceleration in m/s², which is 9.81 upwards at rest. It
            gives the external force.
        attitude: (N, 4), the IMU's orientation, as x, y, z, w. It is used if there is no pose.
        wrenches: the feet's force-torque sensors, as {link: (N, 6)}. A row has the force in N and
            then the torque in N m, at that link's origin and in its axes. A row of NaN is a time
            at which the sensor sent nothing.
        smooth: True, or a cutoff in Hz, uses later samples too. The velocities, the force and the
            ZMP then have no lag, and every sample gets a result.
        **parameters: any of the node's parameters, with an underscore for a dot. Examples are
            `contact_links=["*_foot"]` and `odometry_time_offset=-0.02`.

    Returns:
        A `Run`, whose arrays have a row for each sample.

    Raises:
        CentroidalError: if an array has the wrong shape, or a parameter cannot be used.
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
    """What `track` returns. Each array has a row for each of the log's N samples.

    A value that is not known is NaN. So is the whole row of a sample that gave no result, such as
    one of the first few when velocities are differenced.

    The world is the frame of `base_pose`. With an IMU and legs, its z axis points up and the lowest
    foot is at height zero. A 6-vector has its linear part first. A quaternion is x, y, z, w.
    """

    def __init__(self, name: str, time: Array, new_replay: Callable[[], ArrayReplay]) -> None:
        self._name = name
        self._new_replay = new_replay
        replay = new_replay()
        rows = Rows(replay.settings, replay.stamps, replay.episodes, replay.time_origin)
        replay.run([rows])
        found = rows.quantities()
        self.time = time.copy()
        """(N,), the samples' times in s, as they were given."""
        self.center_of_mass: Array = found["center_of_mass"]
        """(N, 3), the position of the centre of mass in the world, in m."""
        self.momentum: Array = found["momentum"]
        """(N, 6), the linear momentum in kg m/s, and the angular momentum about the centre of mass
        in kg m²/s. Both are in the world's axes."""
        self.locked_velocity: Array = found["locked_velocity"]
        """(N, 6), the twist that the root link would have if the joints locked, in its own axes."""
        self.average_velocity: Array = found["average_velocity"]
        """(N, 6), the same motion at the centre of mass, in the world's axes."""
        self.frame_orientation: Array = found["frame_orientation"]
        """(N, 4), the orientation of the centroidal frame in the world."""
        self.base_orientation: Array = found["base_orientation"]
        """(N, 4), the orientation of the root link in the world."""
        self.locked_inertia: Array = found["locked_inertia"][:, _SYMMETRIC]
        """(N, 3, 3), the whole robot's inertia about its centre of mass, in kg m², in the world's
        axes."""
        self.whole_body_orientation: Array | None = found.get("whole_body_orientation")
        """(N, 4), the orientation of the whole-body frame in the world. It is None unless you give
        an `orientation_model`."""
        self.whole_body_velocity: Array | None = found.get("whole_body_velocity")
        """(N, 6), the whole-body frame's twist in its own axes, or None without that model."""
        self.curvature_norm: Array = found["curvature"][:, 0]
        """(N,), the latest `Robot.curvature_norm`. In a log faster than 250 Hz it is evaluated at
        `curvature_rate`, and repeated in between."""
        self.curvature_time: Array = found["curvature"][:, 1]
        """(N,), the time in s at which each row's curvature was evaluated."""
        self.momentum_rate: Array = found["momentum_rate"]
        """(N, 6), the time derivative of `momentum`, in N and N m."""
        self.external_force: Array = found["external_force"]
        """(N, 3), the sum of all forces on the robot except gravity, in N, in the world's axes."""
        self.zmp: Array = found["zmp"]
        """(N, 3), the zero moment point in the world, in m. It needs `contact_links`."""
        self.capture_point: Array = found["capture_point"]
        """(N, 3), the capture point in the world, in m. It needs `contact_links`."""
        self.support_polygon: Array = found["support_polygon"]
        """(N, K, 3), the support polygon's corners in the world, in m, counter-clockwise. A row
        with fewer than K corners is filled with NaN. It needs `contact_links`."""
        self.stability_margin: Array = found["stability_margin"][:, 0]
        """(N,), the distance in m from the ZMP to that polygon's edge. It is negative outside."""
        self.center_of_pressure: Array = found["center_of_pressure"]
        """(N, 3), the measured centre of pressure in the world, in m. It needs `wrenches`."""
        self.problems: dict[str, str] = {x.kind.key: x.text for x in replay.problems()}
        """the message of each problem that was found, under its diagnostic key. The worst comes
        first, and the dictionary is empty if all is well."""

    def write_csv(self, path: str | PathLike[str], force: bool = False) -> None:
        """Write the table of `centroidal replay --csv`. `force` replaces a file that exists."""
        self._write(Files(csv=Path(path)), force)

    def write_report(self, path: str | PathLike[str], force: bool = False) -> None:
        """Write the page of `centroidal replay --report`. `force` replaces a file that exists."""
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
