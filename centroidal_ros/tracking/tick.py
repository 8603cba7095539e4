"""What the tracker gives for one stamp."""

from collections.abc import Callable
from math import isnan
from typing import NamedTuple

from ..feet.stance import Loads
from ..inputs.measurements import JointSample, LinkSample
from ..mechanics.motion import Motion
from ..mechanics.rotations import Array, Quaternion, Vector, add, compose


class WholeBody(NamedTuple):
    in_base: Quaternion
    """The whole-body frame's orientation in the root link."""
    angular_velocity: Callable[[Array], Vector]
    """From the joints' velocities: its own relative to the root link, in that link's axes."""


class Balance(NamedTuple):
    """Each is None while it is not known. The first two are about the centre of mass.

    All are in the world's axes.
    """

    momentum_rate: tuple[float, ...] | None
    external_wrench: tuple[float, ...] | None
    zmp: Vector | None
    capture_point: Vector | None
    support_polygon: tuple[Vector, ...] | None = None
    """Its corners on the ground, counter-clockwise from above. In flight there are none."""
    stability_margin: float | None = None
    """In m, from the ZMP to that polygon's edge; negative outside."""
    stance: tuple[int, ...] = ()
    """The feet that stand, by their index in `Feet.each`."""


NO_BALANCE = Balance(None, None, None, None)


class Tick(NamedTuple):
    stamp: int
    odometry_frame: str
    """The name of the world's frame."""
    motion: Motion
    frame_in_base: Quaternion
    """The centroidal frame's orientation in the root link."""
    whole_body: WholeBody | None
    epoch: int
    """Changes at a restart, and at a jump of the joints or of the base."""
    balance: Balance
    """Empty unless it is `Wanted`."""
    joints: JointSample
    base: LinkSample
    """These two are the inputs of `motion`, with what is known of their origin."""
    center_of_pressure: Vector | None = None
    """In the world, by the feet's force-torque sensors."""
    loads: Loads = ()
    """Which feet those sensors find loaded."""

    @property
    def is_differenced(self) -> bool:
        """Some velocity comes from positions."""
        return self.joints.is_differenced or self.base.is_differenced

    @property
    def has_position(self) -> bool:
        """With an IMU alone, the base's position and linear velocity are NaN."""
        return not isnan(self.motion.base.position[0])

    def frame_orientation(self) -> Quaternion:
        """The centroidal frame's, in the world."""
        return compose(self.motion.base.orientation, self.frame_in_base)

    def whole_body_orientation(self) -> tuple[float, ...]:
        """In the world; empty without an orientation model."""
        if self.whole_body is None:
            return ()
        return compose(self.motion.base.orientation, self.whole_body.in_base)

    def whole_body_motion(self) -> tuple[float, ...]:
        """Its orientation, and then its twist in its own axes."""
        if self.whole_body is None:
            return ()
        assert self.joints.velocity is not None
        in_base, relative = self.whole_body
        angular = add(self.motion.base.angular, relative(self.joints.velocity))
        return self.whole_body_orientation() + self.motion.twist_of(in_base, angular)
