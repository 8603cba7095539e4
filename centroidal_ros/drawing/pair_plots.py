"""Pictures of one number for each pair of joints."""

from collections.abc import Sequence
from typing import Any

from ..mechanics.curvature import largest_pairs
from ..mechanics.rotations import Array
from .figures import plain

_MAX_LABELS = 64


def draw_pair_map(axes: Any, sizes: Array, names: Sequence[str], label: str) -> None:
    if not names:
        axes.set_axis_off()
        return
    image = axes.imshow(sizes, cmap="magma_r", vmin=0.0, vmax=sizes.max() or 1.0)
    shown = range(0, len(names), -(-len(names) // _MAX_LABELS))
    labels, size = [plain(names[k]) for k in shown], min(9.0, 210.0 / len(shown))
    axes.set_xticks(shown, labels, rotation=90, fontsize=size)
    axes.set_yticks(shown, labels, fontsize=size)
    axes.figure.colorbar(image, ax=axes, label=label, shrink=0.8)


def draw_pair_bars(axes: Any, sizes: Array, names: Sequence[str]) -> None:
    pairs = largest_pairs(sizes, 10)[::-1]
    axes.barh(range(len(pairs)), [sizes[pair] for pair in pairs], color="#6a3fb5")
    labels = [pair_label(names, pair) for pair in pairs]
    axes.set_yticks(range(len(pairs)), labels, fontsize=7)
    axes.set_title("largest pairs")


def draw_signed_bars(axes: Any, rows: Sequence[tuple[str, Any]]) -> None:
    """Each row is a label and a number, from the top down."""
    labels, values = zip(*rows[::-1], strict=True)
    axes.barh(range(len(rows)), values, color=["#6a3fb5" if x >= 0 else "#e07b00" for x in values])
    axes.set_yticks(range(len(rows)), labels, fontsize=7)
    axes.axvline(0.0, color="0.4", linewidth=0.8)


def pair_label(names: Sequence[str], pair: tuple[int, int]) -> str:
    return "\n".join(plain(names[k]) for k in pair)
