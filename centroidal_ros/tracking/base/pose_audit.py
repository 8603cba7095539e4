"""Notices poses that cannot be differenced: a jump, or one pose sent again and again."""

from ..health import SECOND, Health
from ..problems import Kind

# A step is a jump if it is this much more than the last step and an acceleration can explain.
_JUMP_MARGINS = 0.05, 0.1  # m, rad
_ACCELERATIONS = 50.0, 200.0  # m/s², rad/s²
_STEP_FACTOR = 4.0
_HELD_STEP = 1e-3
_HELD_AT_MOST = SECOND // 2
_HELD_TIMES = 4


class PoseAudit:
    def __init__(self, health: Health) -> None:
        self._health = health
        self._last: tuple[int, tuple[float, float]] | None = None
        self._changed = self._repeats = self._holds = 0

    def is_jump(self, stamp: int, interval: int, steps: tuple[float, float]) -> bool:
        """`steps` is how far the pose has moved and turned in the `interval` since the last."""
        self._count_holds(stamp, max(steps))
        last, self._last = self._last, (interval, steps)
        if last is None or self._holds:
            return False
        seconds, stretch = interval / SECOND, max(1.0, interval / max(last[0], 1))
        limits = zip(steps, last[1], _JUMP_MARGINS, _ACCELERATIONS, strict=True)
        return any(x > m + _STEP_FACTOR * stretch * y + a * seconds**2 for x, y, m, a in limits)

    def _count_holds(self, stamp: int, step: float) -> None:
        if step < 1e-12:
            self._repeats += 1
            return
        held = self._repeats > 0 and step > _HELD_STEP and stamp - self._changed < _HELD_AT_MOST
        self._changed = stamp
        self._holds, self._repeats = self._holds + 1 if held else 0, 0
        if self._holds >= _HELD_TIMES:
            self._health.report(
                Kind.HELD_POSE,
                "the odometry repeats each pose under new stamps, so its differences are wrong",
            )
