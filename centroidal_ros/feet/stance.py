"""Which feet stand on the ground, and how the points at which they touch it move.

A flat foot stands still as a whole. A ball or a wheel rolls: only its lowest point stands still.
"""

from collections.abc import Iterable, Sequence
from math import hypot, pi
from typing import NamedTuple

from ..checks import thresholds
from ..checks.diagnostics import Diagnostics
from ..checks.problems import Kind
from ..errors import quoted
from ..mechanics.engine import Engine
from ..mechanics.motion import FrameMotion, relative_velocity
from ..mechanics.rotations import (
    ZERO,
    Array,
    Vector,
    add,
    apply,
    compose,
    cross,
    scale,
    subtract,
    to_rows,
)
from .foot import Feet
from .shapes import Pose, Solid, Sphere, middle

_HALF_TURN = pi  # no leg turns a standing foot so far

Loads = Sequence[bool | None]
"""For each foot, whether its sensor says that it is loaded; None, or no entry, if none says."""


class Contact(NamedTuple):
    """A point of a foot on the ground. All is less the root link's, and in the world's axes."""

    foot: int
    """Its index in `Feet.each`."""
    velocity: Vector
    rolling: Vector
    """The velocity of the ball's or the wheel's centre, relative to this point."""
    spin: Vector
    """The angular velocity that the joints give the foot."""


class Stance(NamedTuple):
    """Positions are less the root link's, and in the world's axes."""

    centers: list[Vector]
    """Of each ball and each wheel, and the origins of the other contact links."""
    contacts: dict[int, Contact]
    """Of those that stand, by their index in `centers`. There is at least one."""
    lowest: float
    """The height of the lowest contact link's origin."""


class StanceFinder:
    """Finds the `Stance` of a posture.

    Attributes:
        rolls: for each foot, whether its shape is known, and one that rolls.
    """

    def __init__(self, engine: Engine, feet: Feet) -> None:
        self._engine = engine
        self._feet = feet
        self.rolls = [foot.has_shape and not feet.is_flat(foot) for foot in feet.each]
        self._solids: list[Sequence[Solid]] = [
            foot.solids if rolls else [Sphere(origin) for origin in foot.origins]
            for foot, rolls in zip(feet.each, self.rolls, strict=True)
        ]
        # A ball that is fixed to the chassis is a caster: it slides, and says nothing of the speed.
        is_caster = [
            rolls and engine.moves_with_base(frame)
            for frame, rolls in zip(feet.frames, self.rolls, strict=True)
        ]
        self._slides = [False] * len(is_caster) if all(is_caster) else is_caster

    def at(self, s: Array, s_dot: Array, root: FrameMotion, loads: Loads = ()) -> Stance:
        rows = to_rows(root.orientation)
        links = self._engine.link_motions(self._feet.frames, s, s_dot)
        poses = [
            Pose(apply(rows, x.position), to_rows(compose(root.orientation, x.orientation)))
            for x in links
        ]
        centers: list[Vector] = []
        candidates: list[tuple[int, int, Vector]] = []
        for foot, (pose, solids) in enumerate(zip(poses, self._solids, strict=True)):
            first = len(centers)
            centers += [pose.place(solid.center) for solid in solids]
            touches = [middle(solid.underside(pose)) for solid in solids]
            own = [(foot, first + k, touch) for k, touch in enumerate(touches)]
            if not self._slides[foot]:
                candidates.append(min(own, key=lambda candidate: candidate[2][2]))

        heights = {foot: touch[2] for foot, _, touch in candidates}
        standing = standing_feet(heights, loads) or standing_feet(heights)
        contacts = {}
        for foot, index, touch in candidates:
            if foot in standing:
                link, pose = links[foot], poses[foot]
                spin = pose.turn(link.angular)
                turning = add(spin, apply(rows, root.angular))
                velocity = apply(rows, relative_velocity(link, root.angular))
                velocity = add(velocity, cross(turning, subtract(touch, pose.position)))
                rolling = cross(turning, subtract(centers[index], touch))
                contacts[index] = Contact(foot, velocity, rolling, spin)
        return Stance(centers, contacts, self._feet.ground_height(poses))


def standing_feet(heights: dict[int, float], loads: Loads = ()) -> list[int]:
    """Those that are loaded; and of those that no sensor speaks for, the ones that are low."""
    highest = min(heights.values()) + thresholds.STANCE_HEIGHT
    standing = []
    for foot, height in heights.items():
        is_loaded = loads[foot] if loads else None
        if is_loaded or (is_loaded is None and height <= highest):
            standing.append(foot)
    return standing


class SpinCheck:
    """Names a contact link that turns like a wheel, but has no shape to give its radius."""

    def __init__(self, feet: Feet, rolls: list[bool], diagnostics: Diagnostics) -> None:
        self._feet = feet
        self._rolls = rolls
        self._diagnostics = diagnostics
        self._turns: dict[int, Vector] = {}
        """By foot: how far its joints have turned it since it last came down, in rad."""
        self._named: set[str] = set()

    def add(self, contacts: Iterable[Contact], seconds: float) -> None:
        self._turns = {
            x.foot: add(self._turns.get(x.foot, ZERO), scale(x.spin, seconds))
            for x in contacts
            if not self._rolls[x.foot]
        }
        spinning = [k for k, (x, y, _) in self._turns.items() if hypot(x, y) > _HALF_TURN]
        for foot in spinning:
            del self._turns[foot]
            self._named.add(self._feet.each[foot].links[0])
        if spinning:
            names = quoted(sorted(self._named))
            cause = (
                f"The contact link {names} spins like a wheel, but its radius is not known. "
                "It is taken to stand still, so the velocity and the position are wrong"
            )
            self._diagnostics.report(Kind.UNKNOWN_RADIUS, cause, lasting=True)
