"""A log as arrays: their shapes and their time are checked, and an .npz file is read."""

import zlib
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import pairwise
from math import prod
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple
from zipfile import BadZipFile, ZipFile

import numpy as np
from numpy.lib import format as npy
from numpy.typing import ArrayLike, NDArray

from ..checks import thresholds
from ..errors import CentroidalError, quoted
from ..files import check_fits_in_memory
from ..mechanics.mujoco_state import read_mujoco
from ..mechanics.rotations import Array
from ..model.tree import Tree

KEYS: tuple[str, ...] = "time", "s", "s_dot", "base_pose", "base_velocity", "joint_names"
KEYS += ("gyro", "accelerometer", "attitude")
MUJOCO_KEYS = "time", "qpos", "qvel", "gyro", "accelerometer", "attitude"
WRENCH_KEY = "wrench_"
"""In an .npz file, this and a link's name is the key of that link's wrenches."""
_LATEST = 2.0**31  # seconds, as in a ROS stamp
_RESOLUTION = 1e-9  # seconds, likewise
_UNITS = (1e9, "nanoseconds"), (1e6, "microseconds"), (1e3, "milliseconds")


class Arrays(NamedTuple):
    """As the arguments of `track`."""

    time: Array
    s: Array
    s_dot: Array | None
    base_pose: Array | None
    base_velocity: Array | None
    joint_names: tuple[str, ...]
    gyro: Array | None = None
    accelerometer: Array | None = None
    attitude: Array | None = None
    wrenches: Mapping[str, Array] = MappingProxyType({})
    has_names: bool = True
    """False if the log names no joints, so that their order is assumed."""
    unread: tuple[str, ...] = ()
    """The file's other arrays, or columns."""
    readable: tuple[str, ...] = KEYS
    """The names that this kind of file is read by."""
    other_order: tuple[str, ...] = ()
    """Another order of the joints that a table with no names fits as well as the one assumed."""
    is_empty: Mapping[str, NDArray[np.bool_]] = MappingProxyType({})
    """For a table's arrays, the cells with no value: that source had no sample at that time."""

    def part(self, rows: slice) -> "Arrays":
        """These rows of each array."""
        return Arrays(*(_rows_of(field, rows) for field in self))


def _rows_of(field: Any, rows: slice) -> Any:
    if isinstance(field, Mapping):
        return {key: _rows_of(value, rows) for key, value in field.items()}
    return field[rows] if isinstance(field, np.ndarray) else field


def checked_arrays(
    robot_joints: tuple[str, ...],
    time: ArrayLike,
    s: ArrayLike,
    s_dot: ArrayLike | None = None,
    base_pose: ArrayLike | None = None,
    base_velocity: ArrayLike | None = None,
    joint_names: Iterable[str] | None = None,
    gyro: ArrayLike | None = None,
    accelerometer: ArrayLike | None = None,
    attitude: ArrayLike | None = None,
    wrenches: Mapping[str, ArrayLike] | None = None,
) -> Arrays:
    """Copies, as float64. Only the time must be finite: the tracker judges the rest."""
    names = robot_joints if joint_names is None else _names(joint_names)
    seconds = _numbers(time, "time")
    if seconds.ndim != 1 or not len(seconds):
        raise CentroidalError(f"time has shape {seconds.shape}. Give one time a sample, as (N,).")
    whose = "the robot's joints" if joint_names is None else "joint_names"
    joints = len(names), f"a column for each of {whose}, with no base in them"

    def table(values: ArrayLike, name: str, width: int, layout: str) -> Array:
        array, shape = _numbers(values, name), (len(seconds), width)
        if array.shape != shape:
            raise CentroidalError(
                f"{name} has shape {array.shape}. Give {shape}: a row for each time, and {layout}."
            )
        return array

    def optional(values: ArrayLike | None, name: str, width: int, layout: str) -> Array | None:
        return None if values is None else table(values, name, width, layout)

    if base_pose is None and base_velocity is not None:
        raise CentroidalError("there is a base_velocity, but no base_pose. Give both, or neither.")
    wrenches = {} if wrenches is None else wrenches
    if not (isinstance(wrenches, Mapping) and all(isinstance(link, str) for link in wrenches)):
        raise CentroidalError("wrenches is no dict. Give each link's name, with its (N, 6) array.")
    arrays = Arrays(
        seconds,
        table(s, "s", *joints),
        optional(s_dot, "s_dot", *joints),
        optional(base_pose, "base_pose", 7, "xyz, then xyzw"),
        optional(base_velocity, "base_velocity", 6, "linear, then angular"),
        names,
        optional(gyro, "gyro", 3, "rad/s about the IMU's axes"),
        optional(accelerometer, "accelerometer", 3, "m/s² along the IMU's axes"),
        optional(attitude, "attitude", 4, "the IMU's orientation as xyzw"),
        {
            str(link): table(values, f"the wrench of {str(link)!r}", 6, "force, then torque")
            for link, values in wrenches.items()
        },
        has_names=joint_names is not None,
    )
    _check_order_of_time(seconds)
    _check_unit_of_time(arrays)
    return arrays


def episodes(time: Array) -> list[slice]:
    """The rows of each episode. One begins wherever the time does not rise."""
    starts = np.flatnonzero(np.diff(time) < _RESOLUTION) + 1
    return [slice(*rows) for rows in pairwise([0, *starts.tolist(), len(time)])]


def sample_period(time: Array) -> float:
    """The median step within the episodes, in seconds; zero if there is none."""
    intervals = np.diff(time)
    intervals = intervals[intervals >= _RESOLUTION]
    return float(np.median(intervals)) if len(intervals) else 0.0


def outside_limits(tree: Tree, names: Iterable[str], s: Array) -> list[str]:
    """The joints whose columns of `s` lie well beyond their limits, and not just for a moment."""
    found = []
    for name, column in zip(names, s.T, strict=True):
        joint = tree.joints_by_name[name]
        margin = (
            thresholds.WRONG_COLUMN_METRES
            if joint.kind == "prismatic"
            else thresholds.WRONG_COLUMN_RADIANS
        )
        excess = np.maximum(joint.limits[0] - column, column - joint.limits[1]) - margin
        if _stays_outside(excess).mean() > thresholds.WRONG_COLUMN_SHARE:
            found.append(name)
    return found


def _stays_outside(excess: Array) -> NDArray[np.bool_]:
    """The rows with a positive `excess`, except where it only falls from its first row on.

    A simulator may reset a joint to a position beyond its limit, which then pushes it back.
    """
    rows = np.arange(len(excess))
    is_outside = excess > 0.0
    falls = np.append(excess[1:] < excess[:-1], False)
    last_inside = np.maximum.accumulate(np.where(is_outside, -1, rows))
    last_not_falling = np.maximum.accumulate(np.where(is_outside & ~falls, rows, -1))
    return last_not_falling > last_inside


def read_npz(path: Path, tree: Tree) -> Arrays:
    """A file of numpy.savez, with the arguments of `track` or MuJoCo's state. No unpickling."""
    name = repr(str(path))
    try:
        with ZipFile(path) as file:
            members = {x.removesuffix(".npy"): x for x in file.namelist()}
            if "time" not in members or not members.keys() & {"s", "qpos"}:
                raise CentroidalError(
                    f"{name} has the arrays {quoted(members)}. It needs 'time', 'qpos' and 'qvel' "
                    f"from MuJoCo, or else 'time' and 's', and perhaps {quoted(KEYS[2:])}."
                )
            readable = KEYS if "s" in members else MUJOCO_KEYS
            wanted = {key: members[key] for key in readable if key in members}
            wanted |= {key: x for key, x in members.items() if key.startswith(WRENCH_KEY)}
            _check_headers(path, file, wanted)
            given = {key: npy.read_array(file.open(x)) for key, x in wanted.items()}
    except CentroidalError:
        raise
    # zipfile raises RuntimeError for an encrypted file, or an unknown compression.
    except (OSError, ValueError, EOFError, RuntimeError, BadZipFile, zlib.error) as error:
        reason = getattr(error, "strerror", None) or "it is damaged, or no .npz file"
        raise CentroidalError(
            f"cannot read {name}: {reason}. Write it with numpy.savez."
        ) from error
    keys = [key for key in given if key.startswith(WRENCH_KEY)]
    wrenches = {key.removeprefix(WRENCH_KEY): given.pop(key) for key in keys}
    if "qpos" in given:
        given = _from_mujoco(tree, **given)
    unread = tuple(key for key in members if key not in wanted)
    arrays = checked_arrays(tree.joint_names, wrenches=wrenches, **given)
    return arrays._replace(unread=unread, readable=readable)


def _from_mujoco(
    tree: Tree, time: Array, qpos: Array, qvel: Array | None = None, **imu: Array
) -> dict[str, Any]:
    """The arguments of `checked_arrays`."""
    if qpos.ndim != 2 or len(qpos) != time.size:
        raise CentroidalError(
            f"qpos has shape {qpos.shape}. Give it a row for each of the {time.size} times."
        )
    state = dict(zip(KEYS[1:5], read_mujoco(tree, qpos, qvel), strict=True))
    return {"time": time, "joint_names": tree.joint_names, **state, **imu}


def _check_headers(path: Path, file: ZipFile, members: dict[str, str]) -> None:
    """Refuse by the arrays' shapes and types alone, before their content is read."""
    needed, batch = 0, ""
    for key, member in members.items():
        with file.open(member) as stream:
            is_first_version = npy.read_magic(stream) == (1, 0)
            read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
            shape, _, dtype = read(stream)
        if dtype.hasobject:
            raise CentroidalError(
                f"{key!r} in {str(path)!r} holds Python objects, which are never unpickled. "
                "Save plain numbers and texts, and leave out an array that is None."
            )
        needed += prod(shape) * (dtype.itemsize + 8)  # as it is stored, and as float64
        if len(shape) > 2:
            batch = _too_many_axes(key, shape)
    check_fits_in_memory(path, needed, batch or "Split it into shorter logs.")
    if batch:
        raise CentroidalError(batch)


def _numbers(values: ArrayLike, name: str) -> Array:
    try:
        given = np.asarray(values)
        if given.dtype.kind in "biufO" and given.ndim <= 2:
            return np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        given = np.empty(0)
    if given.ndim > 2:
        raise CentroidalError(_too_many_axes(name, given.shape))
    raise CentroidalError(f"{name} is no array of real numbers. Give rows of equal length.")


def _too_many_axes(name: str, shape: tuple[int, ...]) -> str:
    if name == "base_pose" and shape[1:] == (4, 4):
        return f"{name} has shape {shape}. Give each pose as seven numbers: xyz, then xyzw."
    return f"{name} has shape {shape}. Give one robot at a time, with a row for each sample."


def _names(given: Iterable[str]) -> tuple[str, ...]:
    try:
        names = [x.decode(errors="replace") if isinstance(x, bytes) else x for x in given]
    except TypeError:
        names = []
    if isinstance(given, str) or not all(isinstance(name, str) for name in names):
        raise CentroidalError(
            "joint_names is no list of texts. Give one name for each column of s."
        )
    if twins := sorted(str(name) for name, count in Counter(names).items() if count > 1):
        raise CentroidalError(f"joint_names has {quoted(twins)} twice. Name each column once.")
    return tuple(map(str, names))


def _check_order_of_time(time: Array) -> None:
    """The time must rise, but for its restarts between episodes."""
    if not np.isfinite(time).all():
        raise CentroidalError(
            f"time[{np.argmin(np.isfinite(time))}] is not finite. Drop that sample."
        )
    intervals = np.diff(time)
    goes_back = intervals <= -_RESOLUTION
    # An episode of one sample repeats the time at which the others start.
    is_wrong = (abs(intervals) < _RESOLUTION) & ~np.isin(time[1:], time[1:][goes_back])
    # Episodes share their times, while samples that are shuffled or reversed do not.
    if goes_back.sum() > len(time) / 3 and len(np.unique(time)) == len(time):
        is_wrong = goes_back
    if is_wrong.any():
        k = int(np.argmax(is_wrong)) + 1
        raise CentroidalError(
            f"time does not rise at sample {k}: {time[k - 1]:.15g}, then {time[k]:.15g}. "
            "Sort the samples, drop repeats, and keep the time in float64."
        )


def _check_unit_of_time(arrays: Arrays) -> None:
    time, period = arrays.time, sample_period(arrays.time)
    excess = _excess_of_velocities(arrays)
    # A log may truly be that slow, in orbit: then its velocities fit.
    is_too_slow = period > 0.99 if excess is None else period > 0.05 and excess > 300.0
    if is_too_slow or abs(time).max() >= _LATEST:
        factor, unit = next((x for x in _UNITS if period >= 1e-4 * x[0]), _UNITS[-1])
        frames = ", or by the frame rate if it counts frames" if period == 1.0 else ""
        otherwise = "; or, for a log that slow, give its velocities" if excess is None else ""
        raise CentroidalError(
            f"time runs to {time[-1]:.6g} in steps of {period:.6g}: that is not seconds, but "
            f"likely {unit}. Divide it by {factor:g}{frames}{otherwise}."
        )


@np.errstate(invalid="ignore")  # of infinite positions
def _excess_of_velocities(arrays: Arrays) -> float | None:
    """How many times further the velocities lead than the positions go. None if either rests."""
    intervals = np.diff(arrays.time[:2000])
    is_step = intervals >= _RESOLUTION
    ratios = []
    for positions, rates in (arrays.s, arrays.s_dot), (arrays.base_pose, arrays.base_velocity):
        if positions is not None and rates is not None:
            moved = np.nansum(abs(np.diff(positions[:2000], axis=0))[is_step])
            claimed = np.nansum((abs(rates[1:2000]) * intervals[:, None])[is_step])
            ratios += [float(claimed / moved)] if moved and claimed else []
    return min(ratios, default=None)
