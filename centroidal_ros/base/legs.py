"""Leg odometry: the root link's position and velocity from an IMU, the joints and the feet.

The accelerometer gives the velocity's changes, and a foot that stands still keeps it from drifting.
That is enough for momentum and balance. Position and heading drift, so it is not for navigation.
"""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from fnmatch import fnmatchcase
from math import dist, hypot

from ..checks import thresholds
from ..checks.accelerometer import LegCheck
from ..checks.diagnostics import Diagnostics
from ..checks.problems import Kind
from ..errors import CentroidalError, quoted
from ..mechanics.engine import Engine
from ..mechanics.motion import FrameMotion
from ..mechanics.rotations import (
    IDENTITY,
    ZERO,
    Array,
    Quaternion,
    Vector,
    add,
    apply,
    blend,
    compose,
    exp,
    rotate,
    scale,
    subtract,
    to_rows,
    unrotate,
)
from ..model.tree import Tree
from .accelerometer import Accelerometer, relative_velocity

_LIKELY_CONTACTS = re.compile(
    "foot|feet|sole|toe|heel|wheel|contact|ankle|tip|paw|calf|shank|shin", re.I
)
_LEVELLING = 0.3  # s: with no attitude, gravity is at first the accelerometer's mean over this
_GYRO_BIAS_TIME = 4.0  # s: well above the tilt's own, so that the two do not swing together
_HEIGHT_TIME = 0.1  # s: in which the stance foot returns to z = 0


def contact_links(tree: Tree, patterns: Iterable[str]) -> list[str]:
    """The links that the parameter's names and patterns match. One that matches none is refused."""
    links = list(tree.links)
    matches: dict[str, None] = {}
    for pattern in filter(None, (word.strip() for word in patterns)):
        tree.check_placed(pattern, "a contact link")
        found = [pattern] if pattern in links else [x for x in links if fnmatchcase(x, pattern)]
        if not found:
            raise CentroidalError(
                f"contact_links has {pattern!r}, which matches no link of the robot. "
                + 'Write several as a list: ["a", "b"]. ' * ("," in pattern)
                + _advice(tree, get_close_matches(pattern, links))
            )
        matches |= dict.fromkeys(found)
    return list(matches)


def _advice(tree: Tree, close: list[str]) -> str:
    likely = dict.fromkeys(close + [name for name in tree.links if _LIKELY_CONTACTS.search(name)])
    return f"Name those that touch the ground; likely ones are {quoted(likely or tree.links, 40)}."


def stance(
    engine: Engine, feet: list[str], s: Array, s_dot: Array, root: FrameMotion
) -> tuple[list[Vector], dict[int, Vector]]:
    """Each foot's position; and the velocities, by index, of those that are as low as the lowest.

    Both are less the root link's, and in the world's axes.
    """
    rows, links = to_rows(root.orientation), engine.link_motions(feet, s, s_dot)
    places = [apply(rows, link.position) for link in links]
    highest = min(z for _, _, z in places) + thresholds.STANCE_HEIGHT
    low = [k for k, place in enumerate(places) if place[2] <= highest]
    return places, {k: apply(rows, relative_velocity(links[k], root.angular)) for k in low}


class LegOdometry:
    """The world's origin is under the root link's start, and z is 0 at the stance foot."""

    def __init__(
        self,
        engine: Engine,
        feet: list[str],
        gravity: float,
        accelerometer: Accelerometer,
        diagnostics: Diagnostics,
    ) -> None:
        if not feet:
            raise CentroidalError(
                f"base_source legs needs contact_links. {_advice(engine.tree, [])}"
            )
        if not gravity > 0.0:
            raise CentroidalError(
                f"base_source legs needs ground to stand on, but gravity is {gravity:g}. "
                "With no gravity, use base_source:=imu."
            )
        self._engine, self._feet, self._gravity = engine, feet, gravity
        self._accelerometer, self._diagnostics = accelerometer, diagnostics
        self._check = LegCheck(diagnostics)
        legs = engine.link_origins(feet, engine.tree.posture())
        self._lying_height = thresholds.LYING_LEG_SHARE * max(hypot(*leg) for leg in legs)
        self._gyro_bias = self._position = ZERO
        self.restart()

    def restart(self) -> None:
        """The motion has jumped."""
        self._check.restart()
        self._tilt = IDENTITY
        self._mean_force, self._readings, self._levelled_for = ZERO, 0, 0.0
        self._places: list[Vector] = []
        self._has_stood = self._has_shaken = False

    def locate(
        self,
        stamp: int,
        root: FrameMotion,
        imu: FrameMotion,
        reading: Vector | None,
        s: Array,
        s_dot: Array,
        has_attitude: bool,
    ) -> FrameMotion:
        """The root link's motion in the world, of which `root` has the angular half.

        `imu` is the IMU's motion in the root link, and `reading` its accelerometer's. Unless it
        `has_attitude`, the orientation is a gyro's integral, and its tilt is corrected.
        """
        accelerometer, orientation = self._accelerometer, root.orientation
        if not has_attitude:
            if reading and self._levelled_for < _LEVELLING:
                self._level(rotate(compose(orientation, imu.orientation), reading))
            orientation = compose(self._tilt, orientation)
            root = root._replace(orientation=orientation)
        accelerometer.predict(stamp, compose(orientation, imu.orientation), reading)
        # In flight the feet say nothing, and only the accelerometer counts.
        load = accelerometer.force[2] / self._gravity if accelerometer.is_used else 1.0
        load = min(max(load, 0.0), thresholds.MOST_LOAD)

        places, velocities = stance(self._engine, self._feet, s, s_dot, root)
        lowest = min(z for _, _, z in places)
        lever = rotate(orientation, relative_velocity(imu, root.angular))
        foot, by_feet = _standing_still(velocities, subtract(accelerometer.velocity, lever))
        is_lying = lowest > -self._lying_height  # its trunk rests, and its feet may be in the air
        if is_lying:
            self._check.restart()
        elif load > thresholds.STANCE_LOAD and accelerometer.is_used:
            error = subtract(add(by_feet, lever), accelerometer.velocity)
            self._check.add(accelerometer.seconds, error)
        missed = accelerometer.correct(add(ZERO if is_lying else by_feet, lever), load)
        if has_attitude:
            accelerometer.learn_bias(missed)
        else:
            accelerometer.learn_bias((0.0, 0.0, missed[2]))
            self._hold_tilt(orientation, missed, is_lying)

        velocity, seconds = subtract(accelerometer.velocity, lever), accelerometer.seconds
        step = scale(velocity, seconds)
        is_level = has_attitude or self._levelled_for >= _LEVELLING
        if seconds and is_level and load > thresholds.STANCE_LOAD and not is_lying:
            step = subtract(self._places[foot], places[foot])  # it has no velocity's noise or bias
        x, y, z = add(self._position, step)
        z -= (z + min(lowest, 0.0)) * (min(load * seconds / _HEIGHT_TIME, 1.0) if seconds else 1.0)
        self._position, self._places = (x, y, z), places
        return FrameMotion((x, y, z), orientation, unrotate(orientation, velocity), root.angular)

    def _level(self, force: Vector) -> None:
        """Tilt the world so that the mean reading, if it is as large as gravity, is vertical."""
        accelerometer = self._accelerometer
        self._readings += 1
        share = max(1.0 / self._readings, min(accelerometer.seconds / _LEVELLING, 1.0))
        x, y, z = self._mean_force = blend(self._mean_force, force, share)
        size, gravity = hypot(x, y, z), self._gravity / accelerometer.check.factor
        self._has_shaken |= abs(hypot(*force) - gravity) > 0.25 * gravity
        # After a jolt, a few readings could point anywhere.
        is_long = self._readings * accelerometer.seconds > 0.5 * _LEVELLING
        if (is_long or not self._has_shaken) and abs(size - gravity) < 0.5 * gravity:
            self._tilt = compose(
                IDENTITY, (y, -x, 0.0, size + z) if x or y else (z < 0, 0, 0, z > 0)
            )
            self._levelled_for += accelerometer.seconds * accelerometer.is_used

    def _hold_tilt(self, orientation: Quaternion, missed: Vector, is_lying: bool) -> None:
        """A horizontal acceleration that was missed is gravity, seen through a wrong tilt."""
        accelerometer = self._accelerometer
        if not accelerometer.check.is_trusted:
            self._levelled_for = 0.0
        if self._levelled_for < _LEVELLING:
            return
        turn = -missed[1] / self._gravity, missed[0] / self._gravity, 0.0
        x, y, _ = scale(rotate(orientation, self._gyro_bias), accelerometer.seconds)
        self._tilt = compose(exp((turn[0] - x, turn[1] - y, 0.0)), self._tilt)
        self._has_stood |= not is_lying
        if accelerometer.is_settled:
            learned = scale(unrotate(orientation, turn), 1.0 / _GYRO_BIAS_TIME)
            self._gyro_bias = subtract(self._gyro_bias, learned)
        if not self._has_stood and not self._readings % 64:
            self._diagnostics.report(
                Kind.BAD_ACCELEROMETER,
                "by the accelerometer, the feet have never been under the robot: unless it lies "
                "down, its sign is reversed, the IMU is mounted otherwise than the URDF says, or "
                "contact_links are not the feet",
            )
        self._readings += 1


def _standing_still(feet: dict[int, Vector], expected: Vector) -> tuple[int, Vector]:
    """The foot that best fits the root link's `expected` velocity; and the velocity that it gives.

    `feet` has velocities relative to the root link. Those that agree with that foot are averaged.
    """
    implied = {k: scale(velocity, -1.0) for k, velocity in feet.items()}
    best = min(implied, key=lambda k: dist(implied[k], expected))
    agreeing = [x for x in implied.values() if dist(x, implied[best]) <= thresholds.FEET_AGREE]
    return best, scale([sum(x) for x in zip(*agreeing, strict=True)], 1.0 / len(agreeing))
