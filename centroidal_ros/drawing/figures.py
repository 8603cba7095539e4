"""Matplotlib figures, drawn with no window."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from warnings import catch_warnings, filterwarnings

import matplotlib
from matplotlib.figure import Figure

from ..errors import CentroidalError, printable, quoted

AXIS_COLORS = ("#d1342f", "#2a9d3f", "#2b62d9")
_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    """Draw and save inside the block. The size is in inches."""
    with matplotlib.rc_context({"font.size": 9, "savefig.dpi": 110}), catch_warnings():
        filterwarnings("ignore", "Glyph .* missing|Gimbal lock|constrained_layout not applied")
        yield Figure(figsize=(width, height), constrained_layout=True)


def plain(name: str) -> str:
    """A user's name as a label: between two dollar signs Matplotlib would read mathematics."""
    return printable(name[:60]).replace("$", r"\$")


def check_picture_name(path: Path, *other_suffixes: str) -> None:
    if path.suffix.lower() not in (suffixes := _SUFFIXES + other_suffixes):
        raise CentroidalError(
            f"{path.name!r} names no picture format. End it in {quoted(suffixes)}."
        )
