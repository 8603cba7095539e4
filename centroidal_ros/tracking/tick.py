"""What the tracker gives for one stamp."""

from collections.abc import Callable
from typing import NamedTuple

from ..mechanics.motion import Motion
from ..mechanics.rotations import Quaternion, Vector, add, compose


class WholeBody(NamedTuple):
    in_base: Quaternion
    spin_in_base: Callable[[], Vector]
    """Its angular velocity relative to B, in the axes of B; computed if it is asked for."""


class Tick(NamedTuple):
    stamp: int
    odometry_frame: str
    """The name of A."""
    motion: Motion
    frame_in_base: Quaternion
    """C in B."""
    whole_body: WholeBody | None

    def frame_orientation(self) -> Quaternion:
        """C in A."""
        return compose(self.motion.base.orientation, self.frame_in_base)

    def whole_body_orientation(self) -> tuple[float, ...]:
        """In A; empty without an orientation model."""
        if self.whole_body is None:
            return ()
        return compose(self.motion.base.orientation, self.whole_body.in_base)

    def whole_body_motion(self) -> tuple[float, ...]:
        """Its orientation, and then its twist in its own axes."""
        if self.whole_body is None:
            return ()
        spin = add(self.motion.base.angular, self.whole_body.spin_in_base())
        return self.whole_body_orientation() + self.motion.twist_of(self.whole_body.in_base, spin)
