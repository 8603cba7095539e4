"""What the feet give the robot to balance on: the ground's height, and the support polygon."""

from math import hypot, isnan
from typing import NamedTuple

from ..checks import thresholds
from ..mechanics.engine import Engine
from ..mechanics.motion import Motion
from ..mechanics.rotations import Array, Vector, add, rotate
from .fall import Uprightness
from .foot import Feet, height_of
from .polygon import convex_hull
from .stance import Loads, StanceFinder, standing_feet


class Footing(NamedTuple):
    """All is in the world. Without sensors the lowest foot always stands, even in flight."""

    ground: float
    """The height of the lowest contact link's origin."""
    is_down: bool
    """The posture is one in which the feet cannot carry the robot."""
    stance: tuple[int, ...]
    """The feet that stand, by their index in `Feet.each`."""
    polygon: tuple[Vector, ...] | None
    """Their hull, counter-clockwise, at the height `ground`. None if their shape is not known."""
    is_sensed: bool
    """A sensor speaks for every foot, so that `stance` is right in flight too."""


class Support:
    """It keeps nothing from one tick to the next, so a live and a smoothed tick get the same."""

    def __init__(self, engine: Engine, feet: Feet, can_fall: bool) -> None:
        self._feet = feet
        self._finder = StanceFinder(engine, feet)
        self._uprightness = Uprightness(engine, feet) if can_fall and feet.links else None

    def at(
        self, motion: Motion, s_dot: Array, loads: Loads = (), with_polygon: bool = True
    ) -> Footing | None:
        """None without contact links, and if the base's position is not known.

        Unless `with_polygon`, it does not find out which feet stand.
        """
        feet = self._feet
        if not feet.links or isnan(motion.base.position[2]):
            return None
        poses = feet.poses(motion.shape.s, motion.base)
        ground = feet.ground_height(poses)
        points = feet.contact_points(poses)
        is_sensed = bool(loads) and None not in loads
        if self._uprightness and self._uprightness.why_down(motion, points):
            return Footing(ground, True, (), (), is_sensed)
        if not with_polygon:
            return Footing(ground, False, (), None, is_sensed)
        stance = self._stance(motion, s_dot, points, loads)
        polygon = None
        if not feet.shapeless:
            corners = convex_hull([point for foot in stance for point in points[foot]])
            polygon = tuple([(x, y, ground) for x, y in corners])
        return Footing(ground, False, stance, polygon, is_sensed)

    def _stance(
        self, motion: Motion, s_dot: Array, points: list[list[Vector]], loads: Loads
    ) -> tuple[int, ...]:
        """A foot that is just off the ground is told from one that stands by its speed."""
        heights = {k: min(map(height_of, foot)) for k, foot in enumerate(points)}
        standing = standing_feet(heights, loads)
        sure_height = min(heights.values()) + thresholds.SURE_STANCE_HEIGHT
        doubted = [k for k in standing if heights[k] > sure_height and not (loads and loads[k])]
        if not doubted:
            return tuple(standing)
        root = motion.base
        velocity = rotate(root.orientation, root.linear)
        swinging = [
            contact.foot
            for contact in self._finder.at(motion.shape.s, s_dot, root, loads).contacts.values()
            if hypot(*add(velocity, contact.velocity)) > thresholds.SWING_SPEED
        ]
        return tuple(k for k in standing if not (k in doubted and k in swinging))
