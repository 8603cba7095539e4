"""Whether the robot is on its feet. If it is not, they say nothing about its support."""

from math import cos, dist, inf, isnan, radians
from statistics import fmean

from ..checks import thresholds
from ..checks.diagnostics import Diagnostics
from ..checks.problems import Kind
from ..clock import SECOND
from ..mechanics.engine import Engine
from ..mechanics.motion import Motion
from ..mechanics.rotations import IDENTITY, ZERO, Vector, to_rows
from .foot import Feet, height_of, rigid_bodies, solids_in
from .polygon import convex_hull, signed_distance
from .shapes import Pose, Solid

_TOPPLED = cos(radians(45))  # of the trunk's tilt: more than on any ramp
_SAMPLE_PERIOD = SECOND // 11  # no gait's steps keep time with it


class Uprightness:
    """Judges a posture against the model's default one, so that a robot may be built low."""

    def __init__(self, engine: Engine, feet: Feet) -> None:
        tree = engine.tree
        trunk = [link for link, top in rigid_bodies(tree).items() if top == tree.root]
        center = engine.shape(tree.posture()).center_of_mass
        contact_points = feet.contact_points(feet.poses(tree.posture()))
        points = [point for foot in contact_points for point in foot]
        ground = min(map(height_of, points))
        self._usual_height = center[2] - ground
        solids = solids_in(engine, tree.root, trunk)
        # A root link that is a foot, or has a caster, is on the ground at any time.
        clearance = _lowest(solids, Pose(ZERO, to_rows(IDENTITY))) - ground
        self._trunk = solids if clearance > thresholds.STANCE_HEIGHT else []
        depths = [center[2] - min(map(height_of, foot)) for foot in contact_points]
        self._legs = [k for k, depth in enumerate(depths) if depth >= 0.5 * max(depths)]
        """The feet that it usually stands on: hands may be contact links too."""
        self._usual_overhang = _overhang(center, points)

    def why_down(self, motion: Motion, contact_points: list[list[Vector]]) -> str:
        """How the robot lies, as a clause; empty if its feet could carry it."""
        center = motion.center_of_mass()
        points = [point for foot in contact_points for point in foot]
        ground = min(map(height_of, points))
        height = center[2] - ground
        # Beyond 45° from the vertical, feet would slip: something else carries the robot.
        reach = height - min(self._usual_height, 0.0) + thresholds.STANCE_HEIGHT
        if reach < 0.0:
            return "its feet are above its centre of mass"
        if _overhangs(center, points, reach + self._usual_overhang):
            return "its centre of mass is beside its feet, and not over them"
        lying_height = thresholds.LYING_LEG_SHARE * self._usual_height
        root = Pose(motion.base.position, to_rows(motion.base.orientation))
        if root.rows[2][2] < _TOPPLED and _lowest(self._trunk, root) < ground + lying_height:
            return "its trunk has toppled to the ground"
        if self._usual_height <= 0.0 or height > thresholds.CROUCH_SHARE * self._usual_height:
            return ""
        # The mean, since on its side a robot has some feet on the ground, and the others above.
        feet_height = fmean(min(map(height_of, contact_points[k])) for k in self._legs)
        if center[2] - feet_height < lying_height:
            return "its centre of mass is almost as low as its feet"
        if _lowest(self._trunk, root) < ground + thresholds.SURE_STANCE_HEIGHT:
            return "its trunk is on the ground"
        return ""


class FallCheck:
    """Names a fall. A somersault passes through the same postures, but in free flight."""

    def __init__(
        self, engine: Engine, feet: Feet, gravity: float, diagnostics: Diagnostics
    ) -> None:
        self._feet = feet
        self._uprightness = Uprightness(engine, feet)
        self._gravity = gravity
        self._diagnostics = diagnostics
        self._sampled_at = -_SAMPLE_PERIOD
        self._down_since: int | None = None
        self._climb_then = 0.0
        self._has_fallen = False

    @property
    def is_down(self) -> bool:
        return self._down_since is not None

    def add(self, stamp: int, motion: Motion) -> None:
        """Take in a tick. Few of them are looked at."""
        if 0 <= stamp - self._sampled_at < _SAMPLE_PERIOD:
            return
        self._sampled_at = stamp
        if isnan(motion.base.position[2]):
            return
        poses = self._feet.poses(motion.shape.s, motion.base)
        how = self._uprightness.why_down(motion, self._feet.contact_points(poses))
        climb = motion.average_velocity()[2]
        if not how:
            self._down_since = None
            self._has_fallen = False
            self._diagnostics.clear(Kind.FALLEN)
        elif self._down_since is None or stamp < self._down_since:
            self._down_since = stamp
            self._climb_then = climb
        elif not self._has_fallen and stamp - self._down_since >= thresholds.FALL_TIME:
            lost_in_flight = self._gravity * (stamp - self._down_since) / SECOND
            if self._climb_then - climb < 0.5 * lost_in_flight:
                self._has_fallen = True
                cause = (
                    f"The robot has fallen or lies down: {how}. It has no ZMP, support polygon "
                    "or stability margin until it stands again"
                )
                self._diagnostics.report(Kind.FALLEN, cause, lasting=True)


def _lowest(solids: list[Solid], pose: Pose) -> float:
    return min((z for solid in solids for _, _, z in solid.underside(pose)), default=inf)


def _overhang(center: Vector, points: list[Vector]) -> float:
    """How far the centre of mass is outside the points' hull, seen from above."""
    return max(-signed_distance(convex_hull(points), center), 0.0)


def _overhangs(center: Vector, points: list[Vector], distance: float) -> bool:
    # On nearly every tick some point is that near, which spares the hull.
    if any(dist(point[:2], center[:2]) <= distance for point in points):
        return False
    return _overhang(center, points) > distance
