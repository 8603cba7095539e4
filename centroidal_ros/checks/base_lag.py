"""Holds the base's pose against the joints: if it is right, the stance feet stand still."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..clock import SECOND
from ..mechanics.engine import Engine
from ..mechanics.motion import Motion
from ..mechanics.rotations import Array, rotate_rows
from . import thresholds
from .lag import LAG_STEP, MOST_LAG_STEPS, LagVote, fitting_lags
from .problems import Kind

_SAMPLE_PERIOD = SECOND // 50
_SAMPLES = 200
_SHORTEST_LAG = 0.025  # s
_LONGEST_GAP = 0.3  # s
_LONGEST_PAUSE = 16 * SECOND


class Convention(NamedTuple):
    """One under which a robot still looks upright. `convert` turns (N, 7) poses into ROS's."""

    text: str
    convert: Callable[[Array], Array]
    kind: Kind = Kind.NOT_UPRIGHT
    remedy: str = "Convert the pose to a world and a body with z up."


_CONVENTIONS = (
    Convention(
        "the world and the body have z down, as in north-east-down",
        lambda poses: poses * (1, -1, -1, 1, -1, -1, 1),
    ),
    Convention(
        "the world and the body have y up",
        lambda poses: poses[:, [0, 2, 1, 3, 5, 4, 6]] * (1, -1, 1, 1, -1, 1, 1),
    ),
    Convention(
        "the quaternion is conjugated (it gives the world's orientation in the body)",
        lambda poses: poses * (1, 1, 1, -1, -1, -1, 1),
        Kind.ORIENTATION_MISMATCH,
        "Negate the quaternion's x, y and z in its publisher.",
    ),
)


def _other_order(order: str) -> Convention:
    """The quaternions' other order than the one in which they have been read."""
    other = "wxyz" if order == "xyzw" else "xyzw"
    columns = [0, 1, 2, 4, 5, 6, 3] if other == "wxyz" else [0, 1, 2, 6, 3, 4, 5]
    return Convention(
        f"the quaternion is in the order {other}",
        lambda poses: poses[:, columns],
        Kind.ORIENTATION_MISMATCH,
        f"Set quaternion_order:={other}.",
    )


class _Stride:
    """A few seconds of walking, resampled evenly so that a lag is a shift of rows.

    `poses` is (N, 7), the root link's, and `feet` (N, k, 3), in its axes. The first and the last
    LONGEST_LAG seconds of the feet are left out, so that every lag is judged on the same steps.
    """

    def __init__(self, time: Array, poses: Array, feet: Array) -> None:
        self._samples = time, poses, feet
        grid = np.arange(time[0], time[-1], LAG_STEP)
        self._rows = np.arange(MOST_LAG_STEPS, len(grid) - MOST_LAG_STEPS, 3)
        self._feet = _resampled(grid[self._rows], time, feet.reshape(len(time), -1))
        even = _resampled(grid, time, poses)
        self._positions = even[:, None, :3]
        self._axes = rotate_rows(even[:, 3:], np.tile(np.eye(3), (len(grid), 1, 1)))

    def converted(self, convention: Convention) -> "_Stride":
        time, poses, feet = self._samples
        return _Stride(time, convention.convert(poses), feet)

    def slip(self, steps: NDArray[np.intp]) -> Array:
        """For each lag, in steps: the median speed of the slowest foot, in m/s."""
        rows = self._rows + steps[:, None]
        places = (
            self._positions[rows] + self._feet.reshape(len(self._rows), -1, 3) @ self._axes[rows]
        )
        moves = np.diff(places, axis=1)
        squares = np.einsum("lnki,lnki->lnk", moves, moves).min(axis=-1)
        return np.sqrt(np.median(squares, axis=1)) / (3 * LAG_STEP)


def _resampled(times: Array, known_times: Array, rows: Array) -> Array:
    return np.array([np.interp(times, known_times, column) for column in rows.T]).T


class BaseLagCheck:
    """Keeps four seconds of the base's pose and the feet's places, and searches them for a lag.

    While the legs move and it finds none, it searches less and less often. Standing shows nothing.
    What it finds goes to `vote`. `order` is the parameter quaternion_order.

    Attributes:
        convention: the one in which the pose is given, if that explains the slip better than a lag.
    """

    def __init__(self, engine: Engine, feet: list[str], vote: LagVote, order: str) -> None:
        self._conventions = *_CONVENTIONS, _other_order(order)
        self._engine, self._feet, self._vote = engine, feet, vote
        self._rows: deque[tuple[int, tuple[float, ...], Array]] = deque(maxlen=_SAMPLES)
        self._epoch = self._next_search = 0
        self._pause = SECOND
        self._last_found: Array | Convention | None = None
        self._stride: _Stride | None = None
        self.convention: Convention | None = None

    def rules_out(self, lag: float) -> bool:
        """Whether the last steps would slip far more if the pose were this many seconds late."""
        if self._stride is None:
            return False
        as_it_is, shifted = self._stride.slip(np.array([0, round(lag / LAG_STEP)]))
        return bool(as_it_is < thresholds.SLIP_EXPLAINED * shifted)

    def review(self, ticks: Iterable[tuple[int, int, Motion]]) -> Iterator[None]:
        """Take in each tick's stamp, epoch and motion. It yields between pieces of the work."""
        rows = self._rows
        for stamp, epoch, motion in ticks:
            if epoch != self._epoch:
                self._epoch, self._next_search = epoch, 0
                rows.clear()
            if stamp < self._next_search - _SAMPLES * _SAMPLE_PERIOD:
                rows.clear()
            elif not rows or stamp - rows[-1][0] > 0.9 * _SAMPLE_PERIOD:
                feet = np.array(self._engine.link_origins(self._feet, motion.shape.s))
                rows.append((stamp, motion.base.position + motion.base.orientation, feet))
                if len(rows) % 8 == 0:
                    yield
        if len(rows) < 30 or rows[-1][0] < max(self._next_search, rows[0][0] + 3 * SECOND):
            return
        stamps, poses, feet = map(np.array, zip(*rows, strict=True))
        seconds = (stamps - stamps[0]) / SECOND
        speeds = np.linalg.norm(np.diff(feet, axis=0), axis=2).max(axis=1) / np.diff(seconds)
        is_walking = np.median(speeds) > thresholds.SLIP_WORTH_A_SEARCH
        found = None
        if is_walking and np.diff(seconds).max() <= _LONGEST_GAP:
            yield
            self._stride = _Stride(seconds, poses, feet)
            found = yield from _explain_slip(self._stride, self._conventions)
        last, self._last_found = self._last_found, found
        self.convention = found if isinstance(found, Convention) and found is last else None
        if isinstance(found, np.ndarray):
            self._vote.add_misfit(found)
            if isinstance(last, np.ndarray) and (fitting_lags(found) & fitting_lags(last)).any():
                self._vote.hear_feet(sees_lag=True)
        elif is_walking and not isinstance(last, np.ndarray):
            self._vote.hear_feet(sees_lag=False)
        is_sound = is_walking and found is None
        self._pause = min(2 * self._pause, _LONGEST_PAUSE) if is_sound else SECOND
        self._next_search = int(stamps[-1]) + self._pause


def _explain_slip(
    stride: _Stride, conventions: Iterable[Convention]
) -> Generator[None, None, Array | Convention | None]:
    """The convention that takes most of the slip away; or, if a lag does, the slip at each lag."""
    no_lag = np.zeros(1, dtype=np.intp)
    if (slip := stride.slip(no_lag)[0]) < thresholds.SLIP_WORTH_A_SEARCH:
        return None
    yield
    coarse = np.arange(-MOST_LAG_STEPS, MOST_LAG_STEPS + 1, 4)
    slips = stride.slip(coarse)
    yield
    # A gait repeats, so the shortest lag that does about as well as any is taken.
    near = coarse[slips <= thresholds.RIVAL_FACTOR * slips.min() + 0.1 * slip]
    fine = np.clip(near[abs(near).argmin()] + np.arange(-8, 9), -MOST_LAG_STEPS, MOST_LAG_STEPS)
    left: dict[float | Convention, float] = dict(
        zip(fine * LAG_STEP, stride.slip(fine), strict=True)
    )
    for convention in conventions:
        yield
        left[convention] = stride.converted(convention).slip(no_lag)[0]
    best = min(left, key=left.__getitem__)
    is_none = isinstance(best, float) and abs(best) < _SHORTEST_LAG
    if is_none or left[best] > thresholds.SLIP_EXPLAINED * slip:
        return None
    if isinstance(best, Convention):
        return best
    pieces = []
    for steps in np.array_split(np.arange(-MOST_LAG_STEPS, MOST_LAG_STEPS + 1), 4):
        yield
        pieces.append(stride.slip(steps))
    return np.concatenate(pieces)
