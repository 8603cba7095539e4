"""What the joints' path takes in."""

from typing import NamedTuple

from ...mechanics.rotations import Array


class JointMessage(NamedTuple):
    stamp: int
    names: tuple[str, ...]
    position: Array
    velocity: Array
