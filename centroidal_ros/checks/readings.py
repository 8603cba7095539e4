"""What the guards and checks look at: readings of a position and its rate, and windows of them."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import numpy.ma  # np.median would import it on its first call, and hold up the node's ticks
from numpy.typing import NDArray

from ..clock import SECOND, SamplePeriod
from ..mechanics.rotations import (
    ZERO,
    Array,
    Quaternion,
    Vector,
    add,
    rotate,
    rotate_rows,
    turn_between,
    turns_between_rows,
    unrotate,
)
from . import thresholds
from .thresholds import LARGEST_NUMBER, NOMINAL_STEP, Scale

Mask = NDArray[np.bool_]


@dataclass(slots=True, eq=False)
class StreamReading:
    """One message of a stream. Joints' values are arrays; a pose and a twist are tuples.

    Attributes:
        time: when it was measured. That is its stamp, unless it came in a burst after a stall.
        given_rate: the message's own rate, or None.
        rate: the rate to use, or None if there is none to trust.
        acceleration: an IMU's, which is only handed on.
        is_differenced: some of `rate` comes from positions.
        is_repaired: `rate` stands in for an outlier, and may not join its neighbours smoothly.
        follows_jump: the whole stream jumped to this position, as at a simulator's reset.
        leap: the part of its step that is no motion, if only a part is; in the coordinates of
            `Space.flatten`.
        is_sent: it was handed on before the guards had finished with it.
        is_repeat: it only repeats the reading before, and is not used.
    """

    stamp: int
    time: int
    position: Any
    given_rate: Any
    rate: Any
    acceleration: Vector | None = None
    is_differenced: bool = False
    is_repaired: bool = False
    follows_jump: bool = False
    leap: Array | None = None
    is_sent: bool = False
    is_repeat: bool = False


def seconds_between(start: StreamReading, end: StreamReading, period: SamplePeriod) -> float:
    """No less than a period, since a short interval is mostly a late stamp."""
    return max(end.time - start.time, period.value, 1e3) / SECOND


class Space:
    """The coordinates of a stream of joints: how to subtract them, and what counts as large.

    Each field of `Scale` is an attribute, with one entry for each component of the rate.

    Attributes:
        group: how many components in a row are judged together, as one vector.
        nominal_step, nominal_rate: a position that moves by less than the first plus the second
            times the interval, under a rate that changes by less than the second, passes every
            guard.
    """

    group = 1

    def __init__(self, scales: Sequence[Scale]) -> None:
        self.size = len(scales)
        self.impact, self.rounding, self.least_motion, self.zero_rate_travel = np.array(scales).T
        self.nominal_step = min(scale.rounding for scale in scales)
        self.nominal_rate = NOMINAL_STEP * min(scale.impact for scale in scales)

    def steps(self, positions: Array) -> Array:
        """From each row to the next, in the axes of the rate."""
        return positions[1:] - positions[:-1]

    def step(self, start: StreamReading, end: StreamReading) -> Array:
        return end.position - start.position

    def flatten(self, position: Any) -> Any:
        """Coordinates whose slope gives the rate. Call it on positions in their order."""
        return position

    def rate_of(self, slope: Array, position: Any) -> Any:
        """The rate at `position`, from the slope of those coordinates."""
        return slope


class PoseSpace(Space):
    """Positions are poses (xyz, xyzw), and rates are twists (linear, angular).

    `in_parent` says, for each half of the twist, whether it is in the parent frame's axes.
    """

    group = 3

    def __init__(self, in_parent: tuple[bool, bool]) -> None:
        linear, angular = thresholds.BASE_LINEAR, thresholds.BASE_ANGULAR
        super().__init__([linear] * 3 + [angular] * 3)
        # The distance between two quaternions is half their angle.
        self.nominal_step = min(linear.rounding, 0.5 * angular.rounding)
        self.nominal_rate = NOMINAL_STEP * min(linear.impact, 0.5 * angular.impact)
        self.in_parent = in_parent
        self._orientation: Quaternion | None = None
        self._turned = ZERO

    def steps(self, positions: Array) -> Array:
        start, end = positions[:-1, 3:], positions[1:, 3:]
        halves = np.empty((len(start), 2, 3))
        halves[:, 0] = positions[1:, :3] - positions[:-1, :3]
        halves[:, 1] = turns_between_rows(start, end)
        if not all(self.in_parent):
            in_child = rotate_rows((start + end) * (-1.0, -1.0, -1.0, 1.0), halves)
            halves = np.where(np.array(self.in_parent)[:, None], halves, in_child)
        return halves.reshape(-1, 6)

    def step(self, start: StreamReading, end: StreamReading) -> Array:
        return np.array(self._in_twists_axes(step_in_parent(start, end), start.position[3:]))

    def flatten(self, position: Any) -> tuple[float, ...]:
        """The slope of the small turns' sum is the angular velocity, in the parent's axes."""
        orientation = position[3:]
        turn = turn_between(self._orientation or orientation, orientation)
        self._turned, self._orientation = add(self._turned, turn), orientation
        return position[:3] + self._turned

    def rate_of(self, slope: Array, position: Any) -> tuple[float, ...]:
        return self._in_twists_axes(tuple(slope.tolist()), position[3:])

    def turned(self, twist: Array, position: Any) -> Array:
        """A twist that is in the other axes than it should be, in the right ones."""
        halves = zip(self.in_parent, twist.reshape(2, 3).tolist(), strict=True)
        return np.ravel([(rotate if x else unrotate)(position[3:], half) for x, half in halves])

    def _in_twists_axes(
        self, twist: tuple[float, ...], orientation: Quaternion
    ) -> tuple[float, ...]:
        linear = twist[:3] if self.in_parent[0] else unrotate(orientation, twist[:3])
        return linear + (twist[3:] if self.in_parent[1] else unrotate(orientation, twist[3:]))


def step_in_parent(start: StreamReading, end: StreamReading) -> tuple[float, ...]:
    """Between two poses: the translation and the rotation vector, in the parent's axes."""
    a, b = start.position, end.position
    return b[0] - a[0], b[1] - a[1], b[2] - a[2], *turn_between(a[3:], b[3:])


def up_in_child(quaternions: Array) -> Array:
    """(k, 3), from (k, 4): the parent's z axis in the child's axes."""
    x, y, z, w = quaternions.T
    return np.array((2.0 * (x * z - y * w), 2.0 * (y * z + x * w), 1.0 - 2.0 * (x * x + y * y))).T


class Window:
    """About 0.2 s of a stream, as arrays. Each is computed when it is first asked for.

    `times`, `positions` and `rates` have a row for each reading; `seconds` and `steps` have one for
    each interval.
    """

    def __init__(self, space: Space, readings: Sequence[StreamReading]) -> None:
        self._space = space
        self._readings = readings

    @cached_property
    def times(self) -> NDArray[np.int64]:
        return np.array([reading.time for reading in self._readings])

    @cached_property
    def seconds(self) -> Array:
        return (self.times[1:] - self.times[:-1]) / SECOND

    @cached_property
    def positions(self) -> Array:
        return np.array([reading.position for reading in self._readings])

    @cached_property
    def steps(self) -> Array:
        return self._space.steps(self.positions)

    @cached_property
    def rates(self) -> Array | None:
        """None if a reading has no rate. It has NaN for what is not finite."""
        given = [x.given_rate for x in self._readings if x.given_rate is not None]
        if len(given) < len(self._readings):
            return None
        rates = np.array(given)
        rates[~(abs(rates) < LARGEST_NUMBER)] = np.nan
        return rates

    @cached_property
    def bends(self) -> Array:
        """The position's second differences."""
        return self.steps[1:] - self.steps[:-1]

    @cached_property
    def largest_bend(self) -> Array:
        """It takes in noise, rounding, jitter and held readings."""
        return abs(self.bends).max(axis=0, initial=0.0)

    @cached_property
    def median_bend(self) -> Array:
        return np.median(abs(self.bends), axis=0)

    @cached_property
    def is_noisy(self) -> bool:
        """Each further difference shrinks a smooth motion, and swells noise."""
        third = abs(np.diff(self.bends, axis=0))
        return len(third) > 0 and np.median(third, axis=0).sum() > 0.7 * self.median_bend.sum()

    @cached_property
    def median_rate_step(self) -> Array | float:
        if self.rates is None:
            return 0.0
        return np.nan_to_num(np.median(abs(np.diff(self.rates, axis=0)), axis=0))


class Noise:
    """How large a step of the position, or of the rate, may be for no cause but noise."""

    def __init__(self, space: Space) -> None:
        self._unknown = thresholds.UNKNOWN_NOISE * space.rounding
        self.windows: deque[Window] = deque(maxlen=2)

    def of_position(self) -> Array:
        if not self.windows:
            return self._unknown
        largest = np.maximum(self.windows[0].largest_bend, self.windows[-1].largest_bend)
        return thresholds.POSITION_NOISE_FACTOR * largest

    def of_rate(self) -> Array | float:
        if not self.windows:
            return 0.0
        return thresholds.RATE_NOISE_FACTOR * self.windows[-1].median_rate_step
