"""A picture of one number for each pair of joints."""

from collections.abc import Sequence
from typing import Any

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
