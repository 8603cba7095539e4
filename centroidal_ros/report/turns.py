"""Orientations as angles that can be plotted through any number of turns."""

from math import pi, tau

import numpy as np

from ..mechanics.rotations import Array, hat, rotate_rows, turns_between_rows

# Entry (i, j) is the product of the unit quaternions i and j.
_PRODUCTS = np.zeros((4, 4, 4))
_PRODUCTS[:3, :3, :3] = [hat(axis).T for axis in np.eye(3).tolist()]
_PRODUCTS[:3, :3, 3] = -np.eye(3)
_PRODUCTS[3] = _PRODUCTS[:, 3] = np.eye(4)


class Turns:
    """Each frame's rotation vector from the base's first orientation, in its axes.

    Where that passes half a turn it leaps to the other side, and a whole turn about the axis of
    that moment is added. Euler angles would break at a quarter turn.
    """

    def __init__(self) -> None:
        self._last: Array | None = None
        self._segment = -1.0

    def follow(self, segments: Array, quaternions: Array) -> Array:
        """(k, 3 m), from (k, 4 m): the base in the world, and then the other frames in the base."""
        count = len(quaternions)
        frames = quaternions.reshape(count, -1, 4).copy()
        products = frames[:, :1, :, None] * frames[:, 1:, None, :]
        frames[:, 1:] = products.reshape(count, -1, 16) @ _PRODUCTS.reshape(16, 4)
        if self._last is None:
            self._first = frames[0, :1]
            self._last = self._whole_turns = np.zeros((frames.shape[1], 3))
        in_world = turns_between_rows(self._first, frames.reshape(-1, 4))
        vectors = rotate_rows(self._first * (-1, -1, -1, 1), in_world[None]).reshape(count, -1, 3)
        leaps = np.concatenate((self._last[None], vectors[:-1])) - vectors
        sizes = np.linalg.norm(leaps, axis=2, keepdims=True)
        added = np.where(sizes > 1.5 * pi, leaps * (tau / np.maximum(sizes, pi)), 0.0)
        whole_turns = self._whole_turns + np.cumsum(added, axis=0)
        # What turns were made over a restart or a pause is not known.
        for index in np.flatnonzero(np.diff(segments, prepend=self._segment)):
            whole_turns[index:] -= whole_turns[index].copy()
        self._last, self._whole_turns, self._segment = vectors[-1], whole_turns[-1], segments[-1]
        return np.asarray((vectors + whole_turns).reshape(count, -1))
