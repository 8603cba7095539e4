"""Puts text and arrays into a page, so that neither the browser nor plotly takes them for code."""

import json
from base64 import b64encode
from html import escape
from typing import Any, NamedTuple

import numpy as np

from ..errors import printable
from ..mechanics.rotations import Array

Json = dict[str, Any]

_LONGEST_LABEL = 48
_LARGEST_INT16 = 32767
_UNKNOWN_INT16 = -32768


class _Packed(NamedTuple):
    type: str
    """The name of JavaScript's typed array."""
    step: float
    """What each number is to be multiplied by."""
    base64: str


class Coarse:
    """Marks an array for which a 30,000th of its largest entry is fine enough."""

    BYTES_A_NUMBER = 2 * 4 / 3  # in base64

    def __init__(self, values: Array) -> None:
        self.values = values


def label(name: str) -> str:
    """A user's name for plotly, which reads tags and entities. Never put one into a template."""
    if len(name) > _LONGEST_LABEL:
        name = f"{name[: _LONGEST_LABEL // 2]}…{name[-_LONGEST_LABEL // 2 :]}"
    return hover_text(name)


def hover_text(text: str) -> str:
    """As `label`, at full length."""
    return escape(printable(text), quote=False)


def data_scripts(content: Json) -> str:
    """Two <script> elements of JSON, which page.js reads: the arrays, and the rest of `content`.

    Arrays are flattened, and keep their precision: float32, or else float64. Equal ones are stored
    once. `content` then has {"array": index} in their place.
    """
    indices: dict[_Packed, int] = {}

    def reference(array: Array | Coarse) -> Json:
        return {"array": indices.setdefault(_packed(array), len(indices))}

    rest = json.dumps(content, default=reference, separators=(",", ":"), allow_nan=False)
    arrays = json.dumps([x._asdict() for x in indices])
    return _script("arrays", arrays) + _script("content", rest)


def _packed(array: Array | Coarse) -> _Packed:
    step = 1.0
    if isinstance(array, Coarse):
        is_known = np.isfinite(array.values)
        step = float(abs(array.values[is_known]).max(initial=0.0)) / _LARGEST_INT16 or 1.0
        numbers = np.where(is_known, np.round(array.values / step), _UNKNOWN_INT16).astype("<i2")
    else:
        numbers = array.astype("<f4" if array.dtype == np.float32 else "<f8")
    name = f"{numbers.dtype.name.capitalize()}Array"
    return _Packed(name, step, b64encode(numbers.tobytes()).decode())


def _script(name: str, text: str) -> str:
    # Without a "<", nothing can end the element or open a comment in it.
    text = text.replace("<", "\\u003c")
    return f'<script type="application/json" id="{name}">{text}</script>\n'
