"""Splits a text file into cells and numbers, however a person or a spreadsheet has written it."""

import csv
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import CentroidalError
from ..mechanics.rotations import Array

_SEPARATORS = ";\t|, "  # of two that fit equally well, the earlier is taken
_NO_VALUE = {"", "na", "n/a", "#n/a", "null", "none"}
_ROWS_SAMPLED = 100
_JSON_START = re.compile(r'\s*(\{\s*["\'}]|\[\s*[\[{])')


class Row(NamedTuple):
    line: int
    cells: list[str]

    def count_numbers(self) -> int:
        """A word for no value counts too, since it shows that the row is no header."""
        return sum(bool(cell) and _number(cell) is not None for cell in self.cells)


class Numbers(NamedTuple):
    values: Array
    is_empty: NDArray[np.bool_]
    """The cells that have no value. Their number is NaN, as is that of a cell that says nan."""


class TableText:
    """`top` has the first rows that are not blank."""

    def __init__(self, text: str) -> None:
        text = text.lstrip("\ufeff")
        if _JSON_START.match(text):
            raise CentroidalError(
                "the text is JSON, and not a table. Load it in Python, and pass its arrays to "
                "track or save them with numpy.savez."
            )
        self._lines = text.splitlines(keepends=True)
        self._separator = max(_SEPARATORS, key=self._numbers_found_with)
        self.top = list(islice(self.rows(), _ROWS_SAMPLED))

    def rows(self) -> Iterator[Row]:
        """Those that are not blank."""
        return _split(self._lines, self._separator)

    def _numbers_found_with(self, separator: str) -> int:
        count = 0
        try:
            for row in islice(_split(self._lines, separator), _ROWS_SAMPLED):
                count += row.count_numbers()
        except CentroidalError:  # with the wrong separator, a long line is one huge cell
            pass
        return count


def read_numbers(rows: Iterable[Row], columns: Sequence[int], width: int, remedy: str) -> Numbers:
    """These columns of rows that must have `width` cells. `remedy` is for a row that has not."""
    values = array("d")
    is_empty = bytearray()
    count = 0
    decimal_marks: dict[str, int] = {}
    for line, cells in rows:
        count += 1
        if len(cells) < width or any(cells[width:]):
            raise CentroidalError(
                f"line {line} has {len(cells)} columns, where {width} are expected. {remedy}"
            )
        for column in columns:
            if (value := _number(cells[column])) is None:
                raise CentroidalError(
                    f"line {line} has {cells[column][:40]!r} in column {column + 1}. Give a plain "
                    "number, with no unit and no separator of thousands."
                )
            values.append(value)
            is_empty.append(cells[column].lower() in _NO_VALUE)
        text = "".join(cells[column] for column in columns)
        decimal_marks |= {mark: line for mark in ".," if mark in text}
        if len(decimal_marks) > 1:
            raise CentroidalError(
                f"line {decimal_marks['.']} has a decimal point, and line {decimal_marks[',']} a "
                "comma, which may separate thousands. Write all numbers with a decimal point."
            )
    shape = count, len(columns)
    return Numbers(np.array(values).reshape(shape), np.array(is_empty, bool).reshape(shape))


def _split(lines: Sequence[str], separator: str) -> Iterator[Row]:
    """A blank as the separator stands for any white space."""
    texts = (" ".join(line.split()) for line in lines) if separator == " " else lines
    reader = csv.reader(texts, delimiter=separator, skipinitialspace=True)
    last_line = 0
    try:
        for cells in reader:
            last_line = reader.line_num
            if any(cells := [cell.strip() for cell in cells]):
                yield Row(last_line, cells)
    except csv.Error as error:
        raise CentroidalError(
            f"line {last_line + 1} cannot be split into cells ({error}). Check that the file is "
            "text, and that each quote in it is closed."
        ) from error


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return nan if cell.lower() in _NO_VALUE else None
