"""Reads a motion table: a text file with a row for each sample, with or without a header.

Without a header, a row is the base's xyz and xyzw, and then the joints. A header names the columns,
in any order and letter case: time, x, y, z, qx, qy, qz, qw, and the joints.
"""

import csv
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from math import nan
from pathlib import Path

import numpy as np

from ..errors import CentroidalError, quoted
from ..files import check_fits_in_memory
from ..mechanics.rotations import Array
from ..model.tree import Tree
from ..model.urdf_text import decode_text
from .arrays import Arrays, checked_arrays, outside_limits

_POSE = "x", "y", "z", "qx", "qy", "qz", "qw"
_BASE = "time", *_POSE
_SEPARATORS = ";\t|, "  # of two that fit equally well, the earlier is taken
_NO_VALUE = {"", "na", "n/a", "#n/a", "null", "none"}
_SI_UNIT = re.compile(r"\s*[(\[](s|m|rad)[)\]]$")
_ROWS_SAMPLED = 100
_MEMORY_PER_BYTE = 6  # the bytes, the text, its lines, and two copies of the numbers

Row = tuple[int, list[str]]
"""The number of its line, and its cells."""


def read_motion_table(
    path: Path, tree: Tree, rate: float | None, is_w_first: bool = False
) -> Arrays:
    """`rate` is in Hz, and takes the place of a time column.

    `is_w_first`: the tracker will take the quaternion's first number for its w.
    """
    check_fits_in_memory(path, _MEMORY_PER_BYTE * path.stat().st_size, "Split it into parts.")
    lines = decode_text(path.read_bytes()).lstrip("\ufeff").splitlines(keepends=True)
    try:
        separator = max(_SEPARATORS, key=lambda x: sum(_count_numbers(r) for r in _top(lines, x)))
        header, first_line = _find_header(_top(lines, separator), tree)
        rows = (
            (line, cells)
            for line, cells in _rows(lines, separator)
            if line >= first_line and cells != header and not cells[0].startswith("# ")
        )
        if not header:
            return _read_bare(rows, tree, rate)
        return _read_named(header, rows, tree, rate, is_w_first)
    except (CentroidalError, csv.Error) as error:
        raise CentroidalError(f"in {str(path)!r}, {error}") from error


def _read_bare(rows: Iterable[Row], tree: Tree, rate: float | None) -> Arrays:
    names, width = tree.joint_names, len(_POSE) + len(tree.joint_names)
    layout = f"{', '.join(_POSE)}, and then the joints {quoted(names, len(names))}"
    values = _numbers(rows, range(width), width, f"{layout}. Or name the columns in a header")
    pose, s = values[:, : len(_POSE)], values[:, len(_POSE) :]
    # Motion sets come in either order. The second is taken only where the limits rule out ours.
    as_in_file = tuple(name for name in tree.joints_by_name if name in names)
    if outside_limits(tree, names, s) and not outside_limits(tree, as_in_file, s):
        names = as_in_file
    return checked_arrays(names, _time_at(rate, len(s)), s, base_pose=pose)


def _read_named(
    header: list[str], rows: Iterable[Row], tree: Tree, rate: float | None, is_w_first: bool
) -> Arrays:
    base, joints = _known_columns(header, tree)
    if rate is not None:
        base.pop("time", None)
    absent = [name for name in _POSE if name not in base]
    if absent and len(absent) < len(_POSE):
        raise CentroidalError(
            f"the header lacks {quoted(absent)}. Give all of {', '.join(_POSE)} for the base, "
            f"or none for a fixed one. It has {quoted(header, 40)}."
        )
    if tree.joint_names and not joints:
        raise CentroidalError(
            f"the header names none of the robot's joints, {quoted(tree.joint_names)}. "
            f"It has {quoted(header, 40)}."
        )
    order = _BASE
    if is_w_first and not absent and base["qw"] < base["qx"]:  # header and parameter agree
        order = (*_BASE[:4], "qw", "qx", "qy", "qz")
    columns = [*(base[name] for name in order if name in base), *joints.values()]
    values = _numbers(rows, columns, len(header), "one for each name in the header")
    time = values[:, 0] if "time" in base else _time_at(rate, len(values))
    pose = None if absent else values[:, len(base) - len(_POSE) : len(base)]
    arrays = checked_arrays((), time, values[:, len(base) :], base_pose=pose, joint_names=joints)
    unread = tuple(name for k, name in enumerate(header) if name and k not in columns)
    return arrays._replace(unread=unread, readable=(*_BASE, *tree.joint_names))


def _time_at(rate: float | None, count: int) -> Array:
    if rate is None:
        raise CentroidalError("no column is named time. Give the rows a second with --rate HZ.")
    return np.arange(count) / rate


def _rows(lines: Sequence[str], separator: str) -> Iterator[Row]:
    """Those that are not blank. A blank as the separator stands for any white space."""
    texts = (" ".join(line.split()) for line in lines) if separator == " " else lines
    reader = csv.reader(texts, delimiter=separator, skipinitialspace=True)
    for cells in reader:
        if any(cells := [cell.strip() for cell in cells]):
            yield reader.line_num, cells


def _top(lines: Sequence[str], separator: str) -> list[Row]:
    return list(islice(_rows(lines, separator), _ROWS_SAMPLED))


def _find_header(rows: list[Row], tree: Tree) -> tuple[list[str], int]:
    """The header, empty if there is none, and the line where the numbers begin."""
    most = max(map(_count_numbers, rows), default=0)
    if not most:
        raise CentroidalError("there are no rows of numbers. Give a row for each sample.")
    header: list[str] = []
    for line, cells in rows:
        filled, numbers = sum(map(bool, cells)), _count_numbers((line, cells))
        # pandas gives columns that have no names the header 0, 1, 2, …
        if not header and most > 2 and cells == list(map(str, range(most))):
            continue
        if 2 * numbers > most or (numbers == filled > 1):
            break
        cells = cells[cells[0] == "#" :]  # as numpy.savetxt writes a header between blanks
        # A title is narrower than the table, and a row of units below the header names nothing.
        known = sum(map(len, _known_columns(cells, tree)))
        if 2 * known > filled or (filled >= most and not header):
            header = cells
    return header, line


def _known_columns(header: list[str], tree: Tree) -> tuple[dict[str, int], dict[str, int]]:
    """By name, the indices of the columns of the time and the base, and those of the joints.

    If a joint is called x, say, and the table has a base pose, the first x is the base's.
    """
    spellings = {x.casefold(): x for x in tree.joints_by_name} | {x: x for x in tree.joints_by_name}
    # Without a comment's mark, or the apostrophe that keeps a spreadsheet from seeing a formula.
    plain = [_SI_UNIT.sub("", cell.lstrip("#%' ")).casefold() for cell in header]
    base: dict[str, int] = {}
    joints: dict[str, int] = {}
    for index, (cell, name) in enumerate(zip(header, plain, strict=True)):
        forms = cell, cell.removeprefix("'"), name, name.replace(" ", "_")
        joint = next((spellings[x] for x in forms if x in spellings), None)
        if name in _BASE and name not in base and (name == "time" or not joint or "qw" in plain):
            base[name] = index
        elif joint and joint not in joints:
            joints[joint] = index
        elif joint or name in _BASE:
            raise CentroidalError(f"the header has {cell!r} twice. Name each column once.")
    return base, joints


def _numbers(rows: Iterable[Row], columns: Sequence[int], width: int, layout: str) -> Array:
    """These columns of rows that have `width` cells. An empty cell is NaN."""
    values, count = array("d"), 0
    decimal_marks: dict[str, int] = {}
    for line, cells in rows:
        count += 1
        if len(cells) < width or any(cells[width:]):
            raise CentroidalError(
                f"line {line} has {len(cells)} columns, where {width} are expected: {layout}."
            )
        for column in columns:
            if (value := _number(cells[column])) is None:
                raise CentroidalError(
                    f"line {line} has {cells[column][:40]!r} in column {column + 1}. Give a plain "
                    "number, with no unit and no separator of thousands, or remove the line."
                )
            values.append(value)
        text = "".join(cells[column] for column in columns)
        decimal_marks |= {mark: line for mark in ".," if mark in text}
        if len(decimal_marks) > 1:
            raise CentroidalError(
                f"line {decimal_marks['.']} has a decimal point, and line {decimal_marks[',']} a "
                "comma, which may separate thousands. Write all numbers with a decimal point."
            )
    return np.array(values).reshape(count, len(columns))


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return nan if cell.lower() in _NO_VALUE else None


def _count_numbers(row: Row) -> int:
    return sum(bool(cell) and _number(cell) is not None for cell in row[1])
