"""A rotation that is built up in steps, kept as rotation vectors that add up to it."""

from math import hypot, pi, tau

import numpy as np

from ..mechanics.rotation_vectors import inverse_left_jacobians
from ..mechanics.rotations import Array, Floats, Quaternion, Vector, compose, exp, log, scale


class Shares:
    """A drift split among `count` causes, such as joint pairs.

    `parts` is (3, count), in rad. Its columns sum to the drift's rotation vector, `total`, which is
    at most half a turn.
    """

    def __init__(self, count: int) -> None:
        self.parts = np.zeros((3, count))

    def copy(self) -> "Shares":
        twin = Shares(0)
        twin.parts = self.parts.copy()
        return twin

    @property
    def total(self) -> Vector:
        x, y, z = self.parts.sum(axis=1).tolist()
        return x, y, z

    def add_at(self, turns: Array, rotations: list[Quaternion]) -> None:
        """The terms of a quadrature over less than a radian: (k, 3, m) turns of the first m parts.

        Each turn acts from the left, on the rotation as it is at that node.
        """
        total = self.total
        self._add(turns, [_log_near(rotation, total) for rotation in rotations])

    def add_steps(self, turns: Array) -> None:
        """(k, 3, m): small turns of the first m parts, one after the other."""
        vector, first, middles = self.total, 0, []
        rotation = exp(vector)
        for index, half in enumerate((0.5 * turns.sum(axis=2)).tolist(), start=1):
            step = exp(half)
            rotation = compose(step, rotation)
            middles.append(vector := _log_near(rotation, vector))
            rotation = compose(step, rotation)
            if index == len(turns) or hypot(*vector) > pi:
                self._add(turns[first:index], middles)
                vector, first, middles = self.total, index, []

    def settle(self, rotation: Quaternion, part: int) -> None:
        """Give this part whatever the sum lacks of `rotation`."""
        total = self.total
        # The short way is through half a turn only for a small correction.
        near = _log_near(rotation, total)
        target = near if hypot(*near) < pi + 0.5 else log(rotation)
        self.parts[:, part] += np.subtract(target, total)
        self._drop_whole_turn()

    def _add(self, turns: Array, vectors: list[Vector]) -> None:
        jacobians = inverse_left_jacobians(np.array(vectors)).swapaxes(0, 1).reshape(3, -1)
        self.parts[:, : turns.shape[2]] += jacobians.dot(turns.reshape(3 * len(turns), -1))
        self._drop_whole_turn()

    def _drop_whole_turn(self) -> None:
        """Past half a turn, take a whole turn off the sum, from each part in proportion."""
        total = np.array(self.total)
        if (angle := hypot(*total)) > pi:
            self.parts -= np.outer(total, total.dot(self.parts)) * (tau / angle**3)


def _log_near(rotation: Quaternion, near: Floats) -> Vector:
    """Of the two shortest rotation vectors, the one that continues from `near`."""
    x, y, z = vector = log(rotation)
    angle = hypot(x, y, z)
    is_across = x * near[0] + y * near[1] + z * near[2] < angle * (angle - pi)
    return scale(vector, 1.0 - tau / angle) if is_across else vector
