"""Where a plan may start, which joints it may move, and how far and how fast."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from math import hypot, inf, tau

import numpy as np

from ..errors import CentroidalError, quoted
from ..mechanics.actuation import driven_joints
from ..mechanics.engine import Engine
from ..mechanics.linkages import Mask
from ..mechanics.rotations import Array
from ..model.tree import Locks, Tree
from ..model.urdf import Joint
from .coupled_limits import CoupledLimit, cones, tendon_limits

DEFAULT_MAX_SPEED = 4.0  # rad/s or m/s; the limits in model files are often placeholders
SLACK = 1e-6  # rad or m by which a posture may be beyond a limit

_MAX_EXCURSION = 1000.0  # rad or m
_ROUNDING = 1e-9  # rad or m
_NARROWEST = 0.2  # rad or m
_PROJECTIONS = 20
_RETREAT = 0.9  # what is left of the way from the start, each time that projecting has not served
_TENDON_RESERVE = 0.1  # of a spatial tendon's room, for what it does between control points


@dataclass(frozen=True)
class Bounds:
    """What a plan from the posture `start` keeps to. The arrays are (n,)."""

    names: tuple[str, ...]
    start: Array
    lower: Array
    upper: Array
    speeds: Array
    coupled: tuple[CoupledLimit, ...]
    warnings: tuple[str, ...] = ()
    """Which joints the model makes it hold still and why, and which may have no motor."""

    @property
    def is_free(self) -> Mask:
        return self.upper > self.lower

    def holding(self, joints: Mask, reason: str) -> "Bounds":
        """The same with these joints held still. `reason` ends the warning's sentence."""
        held = joints & self.is_free
        if not held.any():
            return self
        names = quoted((self.names[i] for i in np.flatnonzero(held)), len(held))
        return replace(
            self,
            lower=np.where(held, self.start, self.lower),
            upper=np.where(held, self.start, self.upper),
            warnings=(*self.warnings, f"the plan holds {names} still, because {reason}."),
        )

    def narrowed_for(self, limit: CoupledLimit) -> "Bounds":
        """The same with half the room for a limit's joints, or none if they have little left."""
        if (self.upper - self.lower)[limit.joints].max() < _NARROWEST:
            return self.holding(limit.joints, f"their motion breaks the limits of {limit.name}")
        return replace(
            self,
            lower=np.where(limit.joints, 0.5 * (self.start + self.lower), self.lower),
            upper=np.where(limit.joints, 0.5 * (self.start + self.upper), self.upper),
        )

    def for_control_points(self) -> "Bounds":
        """A spline keeps to a convex limit if its control points do. Others need a reserve."""
        coupled = []
        for limit in self.coupled:
            if not (limit.joints & self.is_free).any():
                continue
            at_start = limit.function(self.start)[0]
            lower, upper = min(limit.lower, at_start), max(limit.upper, at_start)
            if not limit.is_convex:
                lower += _TENDON_RESERVE * (at_start - lower)
                upper -= _TENDON_RESERVE * (upper - at_start)
            coupled.append(limit._replace(lower=lower, upper=upper))
        return replace(self, coupled=tuple(coupled))

    def confine(self, s: Array) -> Array:
        """A posture near s within all limits, by projecting on each in turn."""
        for _ in range(_PROJECTIONS):
            s = np.clip(s, self.lower, self.upper)
            if self._keeps_coupled_limits(s):
                return s
            for limit in self.coupled:
                excess, gradient = limit.excess(s)
                is_stuck = np.where(gradient > 0.0, s <= self.lower, s >= self.upper)
                gradient = np.where(is_stuck, 0.0, gradient)
                if excess > 0.0 and gradient.any():
                    s = s - excess / (gradient @ gradient) * gradient
        s = np.clip(s, self.lower, self.upper)
        while not self._keeps_coupled_limits(s):  # it ends, since the start keeps them
            s = self.start + _RETREAT * (s - self.start)
        return s

    def _keeps_coupled_limits(self, s: Array) -> bool:
        return all(limit.excess(s)[0] <= _ROUNDING for limit in self.coupled)


def starting_posture(engine: Engine, given: Locks = ()) -> Array:
    """(n,): the given positions, the frozen joints at theirs, and the chains closed."""
    tree = engine.tree
    frozen = {x.name: x.frozen_at for x in tree.independent if x.frozen_at is not None}
    return engine.linkages.posture(frozen | tree.positions(given))


def check_start(engine: Engine, start: Array) -> None:
    """Refuse a posture, or locked joints, that the model does not allow."""
    tree = engine.tree
    positions = dict(zip(tree.joint_names, start.tolist(), strict=True))
    for name, position in positions.items():
        _check_within(f"joint {name!r} starts", position, *_limits(tree.joints_by_name[name]))
    for name, position in tree.locked.items():
        joint = tree.joints_by_name[name]
        remedy = f"Lock it within them, as in {name + '=POSITION'!r}."
        _check_within(f"joint {name!r} is locked", position, *_limits(joint), remedy)
        if joint.ball:
            angle = hypot(*(tree.locked[x.name] for x in tree.joints if x.ball == joint.ball))
            what = f"ball joint {joint.ball!r} is locked"
            _check_within(what, angle, 0.0, joint.limits[1], "Lock it within them.")
    for limit in (*cones(engine, start), *tendon_limits(engine, start, wrapping=False)):
        lower = limit.lower if limit.lower > -inf else 0.0
        _check_within(f"{limit.name} starts", limit.function(start)[0], lower, limit.upper)
    engine.linkages.check_closed(start)


def find_bounds(
    engine: Engine, start: Array, excursion: Array, max_speed: Array, spin: Array | None = None
) -> Bounds:
    """The model's bounds, narrowed by the user's.

    A joint with no limits and no `excursion` keeps to `tree.limits()`, in the revolution where it
    starts, or else to `spin` either side of the start.
    """
    tree = engine.tree
    reaches = excursion if spin is None else np.minimum(excursion, spin)
    lower, upper = _position_bounds(tree, start, reaches)
    speeds = np.minimum(max_speed, [joint.max_velocity for joint in tree.independent])
    speeds[np.isinf(speeds)] = DEFAULT_MAX_SPEED
    for name, drive in tree.drives.items():
        if drive.leader and drive.leader != name and drive.multiplier:
            i, mimic = tree.joint_names.index(drive.leader), tree.joints_by_name[name]
            least, most = sorted((x - drive.offset) / drive.multiplier for x in mimic.limits)
            lower[i], upper[i] = max(lower[i], least), min(upper[i], most)
            speeds[i] = min(speeds[i], mimic.max_velocity / abs(drive.multiplier))
    # The start itself always stays possible, also where a mimic's limits contradict its leader's.
    excursion = np.where(speeds > 0.0, excursion, 0.0)
    lower = np.clip(lower, start - excursion, start)
    upper = np.clip(upper, start, start + excursion)
    speeds = np.where(speeds > 0.0, speeds, 1.0)
    coupled = (*cones(engine, start), *tendon_limits(engine, start, wrapping=False))
    bounds = Bounds(tree.joint_names, start, lower, upper, speeds, coupled)
    for joints, reason in _joints_to_hold(engine, start):
        bounds = bounds.holding(joints, reason)
    free = compress(tree.joint_names, bounds.is_free)
    if assumed := [name for name in free if name in tree.actuators.assumed]:
        warning = (
            f"the plan may move {quoted(assumed)}, for which the URDF has no transmission and no "
            "command interface. Lock those that have no motor."
        )
        return replace(bounds, warnings=(*bounds.warnings, warning))
    return bounds


def _joints_to_hold(engine: Engine, start: Array) -> Iterator[tuple[Mask, str]]:
    tree = engine.tree
    frozen = {
        drive.leader
        for name, drive in tree.drives.items()
        if drive.multiplier and tree.joints_by_name[name].frozen_at is not None
    }
    yield np.array([x in frozen for x in tree.joint_names], bool), "equal limits freeze them"
    is_base = np.array([x in tree.base_joints for x in tree.joint_names], bool)
    yield is_base, "they stand for the base's own motion"
    yield engine.linkages.involved, "a closed chain or an equality ties them together"
    yield (
        ~driven_joints(tree),
        "no actuator can move them on their own. If they swing, the turn will be different",
    )
    for limit in tendon_limits(engine, start, wrapping=True):
        yield limit.joints, f"the length of the limited {limit.name} round a geom is not computed"


def _position_bounds(tree: Tree, start: Array, reaches: Array) -> tuple[Array, Array]:
    lower, upper = tree.limits().T.copy()
    for i, joint in enumerate(tree.independent):
        least, most = joint.limits
        if (lower[i], upper[i]) == joint.limits:
            continue
        if reaches[i] < inf:
            reach = min(reaches[i], _MAX_EXCURSION)
            lower[i], upper[i] = start[i] - reach, start[i] + reach
        elif not lower[i] <= start[i] <= upper[i]:
            shift = tau * round(start[i] / tau) if joint.kind != "prismatic" else start[i]
            lower[i], upper[i] = lower[i] + shift, upper[i] + shift
        lower[i], upper[i] = max(lower[i], least), min(upper[i], most)
    return lower, upper


def _limits(joint: Joint) -> tuple[float, float]:
    return joint.limits if joint.frozen_at is None else (joint.frozen_at, joint.frozen_at)


def _check_within(
    what: str,
    value: float,
    lower: float,
    upper: float,
    remedy: str = "Start from a posture within the limits.",
) -> None:
    if not lower - SLACK <= value <= upper + SLACK:
        raise CentroidalError(
            f"{what} at {value:.6g}, outside its limits of {lower:.6g} to {upper:.6g}. {remedy}"
        )
