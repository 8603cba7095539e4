"""Reads a motion table: a text file with a row for each sample, with or without a header.

A header names the columns, in any order and letter case: the time, the base's pose, an IMU's
readings, and the joints. Without one, a row is the base's xyz and xyzw, and then the joints.
"""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import CentroidalError, quoted
from ..files import check_fits_in_memory, spreadsheet_text
from ..mechanics.rotations import Array
from ..model.tree import Tree
from ..model.urdf_text import decode_text
from .arrays import Arrays, checked_arrays, outside_limits
from .table_text import Row, TableText, read_numbers

_QUATERNION = "qx", "qy", "qz", "qw"
_POSE = "x", "y", "z", *_QUATERNION
_ARRAYS = {
    "base_pose": _POSE,
    "gyro": ("gyro_x", "gyro_y", "gyro_z"),
    "accelerometer": ("accelerometer_x", "accelerometer_y", "accelerometer_z"),
    "attitude": ("attitude_x", "attitude_y", "attitude_z", "attitude_w"),
}
"""The columns that make up each argument of `track`."""
_OUR_NAMES = "time", *chain(*_ARRAYS.values())
_OTHER_NAMES = {
    **dict.fromkeys(("t", "timestamp", "stamp", "time_s", "seconds"), "time"),
    **{f"{word}_{x}": f"accelerometer_{x}" for word in ("accel", "acc") for x in "xyz"},
    **{f"attitude_q{x}": f"attitude_{x}" for x in "xyzw"},
}
"""Each stands for one of our names, unless a joint has it or the header has our name too."""
_SKIP = "_"
_SI_UNIT = re.compile(r"\s*[(\[](s|m|rad|rad/s|m/s(²|\^?2))[)\]]$")
_MEMORY_PER_BYTE = 6  # the bytes, the text, its lines, and two copies of the numbers


class _Columns(NamedTuple):
    """The index of each column that is read, by name."""

    ours: dict[str, int]
    joints: dict[str, int]


def read_motion_table(
    path: Path,
    tree: Tree,
    rate: float | None,
    is_w_first: bool = False,
    names: Sequence[str] = (),
) -> Arrays:
    """The table's arrays.

    Args:
        rate: rows a second. It takes the place of a time column.
        is_w_first: the tracker will take a quaternion's first number for its w.
        names: of the columns, in place of the header, if there is one. An underscore skips one.
    """
    check_fits_in_memory(path, _MEMORY_PER_BYTE * path.stat().st_size, "Split it into parts.")
    try:
        text = TableText(decode_text(path.read_bytes()))
        header, first_line = _find_header(text.top, tree)
        rows = (
            row
            for row in text.rows()
            if row.line >= first_line and row.cells != header and not row.cells[0].startswith("# ")
        )
        if names:
            _check_given_names(names, tree)
            header = ["" if name == _SKIP else name for name in names]
            remedy = f"Give --columns one name for each column, and {_SKIP} for one to skip."
        elif header:
            remedy = "Give each row one cell for each name in the header."
        else:
            return _read_bare(rows, tree, rate)
        return _read_named(header, rows, tree, rate, is_w_first, remedy)
    except CentroidalError as error:
        raise CentroidalError(f"in {str(path)!r}, {error}") from error


def _read_bare(rows: Iterable[Row], tree: Tree, rate: float | None) -> Arrays:
    names = tree.joint_names
    width = len(_POSE) + len(names)
    remedy = (
        f"Unless they are {', '.join(_POSE)}, and then the joints {quoted(names, len(names))}, "
        "name them with --columns."
    )
    values, is_empty = read_numbers(rows, range(width), width, remedy)
    pose, s = np.hsplit(values, [len(_POSE)])
    # Motion sets come in either order. The second is taken only where the limits rule out ours.
    as_in_file = tuple(name for name in tree.joints_by_name if name in names)
    other_order: tuple[str, ...] = ()
    if as_in_file != names and not outside_limits(tree, as_in_file, s):
        if outside_limits(tree, names, s):
            names = as_in_file
        else:
            other_order = as_in_file
    arrays = checked_arrays(names, _time_at(rate, len(s)), s, base_pose=pose)
    empty = dict(zip(("base_pose", "s"), np.hsplit(is_empty, [len(_POSE)]), strict=True))
    return arrays._replace(other_order=other_order, is_empty=empty)


def _read_named(
    header: list[str],
    rows: Iterable[Row],
    tree: Tree,
    rate: float | None,
    is_w_first: bool,
    remedy_for_width: str,
) -> Arrays:
    ours, joints = _known_columns(header, tree)
    if tree.joint_names and not joints:
        raise CentroidalError(
            f"the columns {quoted(header, 40)} name none of the robot's joints, "
            f"{quoted(tree.joint_names)}. Name the columns with --columns."
        )
    by_array = _columns_by_array(ours, is_w_first) | {"s": list(joints.values())}
    if rate is None and "time" in ours:
        by_array["time"] = [ours["time"]]
    columns = list(chain(*by_array.values()))
    ends = np.cumsum([len(x) for x in by_array.values()])[:-1]
    numbers = read_numbers(rows, columns, len(header), remedy_for_width)
    given: dict[str, Any] = dict(zip(by_array, np.hsplit(numbers.values, ends), strict=True))
    is_empty = dict(zip(by_array, np.hsplit(numbers.is_empty, ends), strict=True))
    is_empty.pop("time", None)
    given["time"] = given["time"][:, 0] if "time" in given else _time_at(rate, len(given["s"]))
    read = set(columns)
    return checked_arrays((), joint_names=joints, **given)._replace(
        unread=tuple(name for k, name in enumerate(header) if name and k not in read),
        readable=(*_OUR_NAMES, *tree.joint_names),
        is_empty=is_empty,
    )


def _columns_by_array(ours: dict[str, int], is_w_first: bool) -> dict[str, list[int]]:
    """For each array that the table has, the indices of its columns."""
    layouts = dict(_ARRAYS)
    has_imu = any(name in ours for name in layouts["gyro"])
    if has_imu and not any(name in ours for name in ("x", "y", "z", *layouts["attitude"])):
        layouts["attitude"] = _QUATERNION  # with no position, it is the IMU's
        del layouts["base_pose"]
    by_array = {}
    for key, names in layouts.items():
        absent = [name for name in names if name not in ours]
        if len(absent) == len(names):
            continue
        if absent:
            raise CentroidalError(
                f"the table lacks {quoted(absent)}. Name all of {', '.join(names)}, or none of "
                "them, in the header or with --columns."
            )
        columns = [ours[name] for name in names]
        has_quaternion = key in ("base_pose", "attitude")
        if is_w_first and has_quaternion and columns[-1] < columns[-4]:  # names and parameter agree
            columns[-4:] = columns[-1], *columns[-4:-1]
        by_array[key] = columns
    return by_array


def _time_at(rate: float | None, count: int) -> Array:
    if rate is None:
        raise CentroidalError(
            "no column is named time. Name it with --columns, or if there is none, give the rows "
            "a second with --rate HZ."
        )
    return np.arange(count) / rate


def _find_header(rows: list[Row], tree: Tree) -> tuple[list[str], int]:
    """The header, empty if there is none, and the line where the numbers begin."""
    most = max((row.count_numbers() for row in rows), default=0)
    if not most:
        raise CentroidalError("there are no rows of numbers. Give a row for each sample.")
    header: list[str] = []
    for row in rows:
        cells = row.cells
        filled = sum(map(bool, cells))
        numbers = row.count_numbers()
        # pandas gives columns that have no names the header 0, 1, 2, …
        if not header and most > 2 and cells == list(map(str, range(most))):
            continue
        if 2 * numbers > most or (numbers == filled > 1):
            break
        if cells[0] == "#":  # as numpy.savetxt writes a header between blanks
            cells = cells[1:]
        # A title is narrower than the table, and a row of units below the header names nothing.
        known = sum(name is not None for name in _meanings(cells, tree))
        if 2 * known > filled or (filled >= most and not header):
            header = cells
    return header, row.line


def _check_given_names(names: Sequence[str], tree: Tree) -> None:
    """A header may have columns for other readers, but a name that was typed is meant for us."""
    valid = *_OUR_NAMES, *tree.joint_names
    for name, meaning in zip(names, _meanings(names, tree), strict=True):
        if meaning is None and name != _SKIP:
            close = get_close_matches(name, valid, 1)
            choices = quoted(close or valid, len(valid))
            raise CentroidalError(
                f"--columns has {name!r}, which is no column that can be read. "
                f"Write {_SKIP} to skip the column, or else {choices}."
            )


def _known_columns(header: Sequence[str], tree: Tree) -> _Columns:
    found = _Columns({}, {})
    for index, meaning in enumerate(_meanings(header, tree)):
        if meaning is not None:
            name, is_joint = meaning
            columns = found.joints if is_joint else found.ours
            if columns.setdefault(name, index) != index:
                raise CentroidalError(
                    f"the table has {header[index]!r} twice. Name each column once, in the header "
                    "or with --columns."
                )
    return found


def _meanings(header: Sequence[str], tree: Tree) -> list[tuple[str, bool] | None]:
    """For each cell, the name that it is read by and whether that is a joint's; or else None.

    If a joint is called x, say, and the table has a base pose, the first x is the base's.
    """
    joints = tree.joints_by_name
    spellings = {x.casefold(): x for x in joints} | {x: x for x in joints}
    spellings = {spreadsheet_text(x): x for x in joints} | spellings
    # Without a comment's mark, or the apostrophe that keeps a spreadsheet from seeing a formula.
    plain = [_SI_UNIT.sub("", cell.lstrip("#%' ").casefold()) for cell in header]
    present = set(plain)
    meanings: list[tuple[str, bool] | None] = []
    taken: set[str] = set()
    for cell, name in zip(header, plain, strict=True):
        joined = name.replace(" ", "_")
        forms = cell, cell.removeprefix("'"), name, joined
        joint = next((spellings[x] for x in forms if x in spellings), None)
        comes_before_joint = name == "time" or (name in _POSE and "qw" in present)
        if joined in _OUR_NAMES and (not joint or (comes_before_joint and name not in taken)):
            meanings.append((joined, False))
            taken.add(joined)
        elif joint:
            meanings.append((joint, True))
        elif (ours := _OTHER_NAMES.get(joined)) and ours not in present and ours not in taken:
            meanings.append((ours, False))
            taken.add(ours)
        else:
            meanings.append(None)
    return meanings
