"""How fast the stance foot moves. It should stand still, so this shows if the inputs agree."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator
from math import hypot
from statistics import median

from ..clock import SECOND
from ..inputs.measurements import JointSample
from ..mechanics.engine import Engine
from ..mechanics.motion import FrameMotion
from ..mechanics.rotations import add, rotate
from .foot import Feet
from .stance import StanceFinder

_PERIOD = SECOND // 27  # no gait's steps keep time with it
_RECENT = 54  # two seconds


class FootSlip:
    """The speed of the slowest low foot where it touches, in m/s. It warns of nothing."""

    def __init__(self, engine: Engine, feet: list[str]) -> None:
        self._feet = feet
        self._finder = StanceFinder(engine, Feet(engine, feet))
        self._speeds: deque[float] = deque(maxlen=_RECENT)
        self._sampled_at = -_PERIOD
        self._counts: Counter[float] = Counter()
        """Of each speed so far, to two digits, so that memory does not grow."""

    def review(self, ticks: Iterable[tuple[JointSample, FrameMotion]]) -> Iterator[None]:
        """Sample the ticks' joints and root link. It yields between pieces of the work."""
        if not self._feet:
            return
        for joints, root in ticks:
            if not 0 <= joints.stamp - self._sampled_at < _PERIOD:
                self._sampled_at = joints.stamp
                self._speeds.append(self._speed(joints, root))
                self._counts[float(f"{round(self._speeds[-1], 3):.2g}")] += 1
                yield

    def recent(self) -> float | None:
        """The median of the last two seconds; None if there is none."""
        return median(self._speeds) if self._speeds else None

    def overall(self) -> float | None:
        """The median of all so far."""
        return median(self._counts.elements()) if self._counts else None

    def _speed(self, joints: JointSample, root: FrameMotion) -> float:
        assert joints.velocity is not None
        contacts = self._finder.at(joints.position, joints.velocity, root).contacts
        own = rotate(root.orientation, root.linear)
        return min(hypot(*add(own, contact.velocity)) for contact in contacts.values())
