"""One publisher of joint states, known by the set of joints that it sends."""

from collections import deque
from collections.abc import Callable

from ..health import SECOND, Health
from ..problems import Kind
from ..streams.differences import Differentiator
from ..streams.stamps import StampGate
from .layouts import Indices, Reading

_DIFFERENCE_SPAN = SECOND // 50
_RECENT_STAMPS = 128


class JointSource(StampGate[Reading]):
    def __init__(
        self,
        joints: Indices,
        health: Health,
        arrival: Callable[[], int],
        on_drop: Callable[["JointSource", int, Reading], None],
    ) -> None:
        super().__init__("joint_states", health, arrival)
        self.joints = joints
        self.reported = joints
        """The joints that had a usable position in its last message."""
        self.differences = Differentiator(_DIFFERENCE_SPAN)
        self.recent: deque[int] = deque(maxlen=_RECENT_STAMPS)
        self.shares_stamps = False
        self.restarted = False
        self.heard = health.elapsed
        self.astray_since: int | None = None
        """Its first stamp far from the other publishers' since they last sent one."""
        self.late_since: int | None = None
        """The first of its latest run of stamps that came long after their ticks."""
        self._tell_drop = on_drop

    def is_due(self, stamp: int, fastest_period: float) -> bool:
        """Whether a message with this stamp is still to be expected from it."""
        if not self.shares_stamps or self.last >= stamp:
            return False
        is_slow = self.period > 1.5 * fastest_period
        return not is_slow or stamp >= self.last + self.period - 0.5 * fastest_period

    def _on_restart(self) -> None:
        self.restarted = True
        self.differences.history.clear()
        self.recent.clear()

    def _on_gap(self, seconds: float) -> None:
        self._health.report(
            Kind.JOINT_GAP,
            f"joint_states had a gap of {seconds:.3f} s, bridged along the straight joint path",
        )

    def _on_drop(self, stamp: int, item: Reading) -> None:
        self._tell_drop(self, stamp, item)
