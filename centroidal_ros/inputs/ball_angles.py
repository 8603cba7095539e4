"""Ball joints in a stream of joint states.

A rotation vector must wrap now and then, and bends sharply near a whole turn, while the guards and
the differences expect a smooth position. So the stream gets the sum of the joint's small turns, in
its child's axes. That never wraps, and its rate is the angular velocity.
"""

from dataclasses import replace

import numpy as np

from ..checks.readings import StreamReading
from ..mechanics import balls
from ..mechanics.rotations import Array
from ..model.tree import Tree
from .joint_names import Indices

_KEPT = 32  # readings: more than the guards keep back
_SEARCHED = 4  # readings: a step is taken from the nearest, so that a glitch leaves no trace


def ball_columns(tree: Tree, joints: Indices) -> Indices:
    """(balls, 3): where a publisher of these `joints` has each ball joint that it sends whole."""
    is_sent = np.isin(tree.ball_columns, joints).all(axis=1)
    return np.searchsorted(joints, tree.ball_columns[is_sent])


class BallAngles:
    """For one publisher, whose readings have ball joints in these (balls, 3) columns."""

    def __init__(self, columns: Indices) -> None:
        self._columns = columns
        self._each = np.arange(len(self._columns))
        # Of the latest readings, newest first, as (readings, balls, 3).
        self._vectors: Array = np.empty((0, *self._columns.shape))
        self._sums: Array = np.empty((0, *self._columns.shape))

    def summed(self, reading: StreamReading) -> StreamReading:
        """The next reading as the stream takes it, with sums and angular velocities."""
        given = reading.position[self._columns]
        vectors, sums = self._continued(given)
        self._vectors = np.concatenate(([vectors], self._vectors[: _KEPT - 1]))
        self._sums = np.concatenate(([sums], self._sums[: _KEPT - 1]))
        rate = reading.rate
        if rate is not None:
            with np.errstate(invalid="ignore", over="ignore"):  # the stream judges the result
                rate = self._with(rate, balls.angular_velocities(given, rate[self._columns]))
        position = self._with(reading.position, sums)
        return replace(reading, position=position, given_rate=rate, rate=rate)

    def summed_position(self, position: Array) -> Array:
        """The same for a position that is only compared, and does not join the stream."""
        with np.errstate(invalid="ignore", over="ignore"):
            return self._with(position, self._continued(position[self._columns])[1])

    def restored(self, reading: StreamReading) -> StreamReading:
        """A reading from the stream, with rotation vectors and their rates again."""
        offsets = reading.position[self._columns] - self._sums
        nearest = np.linalg.norm(offsets, axis=-1).argmin(axis=0), self._each
        vectors = self._vectors[nearest]
        if offsets[nearest].any():  # a guard has replaced the position
            vectors = vectors + balls.vector_rates(vectors, offsets[nearest])
        rate, leap = reading.rate, reading.leap
        if rate is not None:
            rate = self._with(rate, balls.vector_rates(vectors, rate[self._columns]))
        if leap is not None:  # a leap about one axis changes all three coordinates
            leap = self._with(leap, np.linalg.norm(leap[self._columns], axis=1, keepdims=True))
        position = self._with(reading.position, vectors)
        return replace(reading, position=position, rate=rate, leap=leap)

    def _continued(self, given: Array) -> tuple[Array, Array]:
        """The vectors and the sums that continue the latest readings."""
        if not len(self._vectors):
            vectors = balls.nearest_vectors(given)
            return vectors, vectors
        turns = balls.turns_between(self._vectors[:_SEARCHED], given)
        nearest = np.linalg.norm(turns, axis=-1).argmin(axis=0), self._each
        vectors = balls.nearest_vectors(given, self._vectors[nearest])
        is_long = np.linalg.norm(vectors, axis=1, keepdims=True) > balls.LONGEST_VECTOR
        vectors = np.where(is_long, balls.nearest_vectors(given), vectors)
        return vectors, self._sums[nearest] + turns[nearest]

    def _with(self, values: Array, of_balls: Array) -> Array:
        changed = values.copy()
        changed[self._columns] = of_balls
        return changed
