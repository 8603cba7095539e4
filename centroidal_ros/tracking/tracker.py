"""The tracker that both the node and the replay run."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..mechanics.engine import Engine
from ..mechanics.frame import CentroidalFrame
from ..mechanics.motion import Motion
from ..mechanics.orientation_file import OrientationFile
from ..mechanics.rotations import IDENTITY, Array, Quaternion, compose, inverse
from ..mechanics.shape import Shape, SingularInertiaError
from .base.messages import BaseMessage
from .base.root_motion import FixedBase, MeasuredBase
from .base.twist import DIFFERENCE_SPAN
from .health import Health
from .joints.message import JointMessage
from .joints.stream import JointStream, Posture
from .outputs.balance import BalanceTracker
from .outputs.curvature_samples import Curvature, CurvatureSamples
from .outputs.whole_body import WholeBodyFrame
from .problems import Kind
from .settings import Settings
from .tick import NO_BALANCE, Tick, WholeBody

_MAX_WAITING = 4096
_NO_VALUES = np.zeros(0)


class _Waiting(NamedTuple):
    """A tick that lacks only the base."""

    posture: Posture
    shape: Shape
    s_dot: Array
    frame_in_base: Quaternion
    whole_body: WholeBody | None
    jumps: int
    """Of the joints, so far."""


class Tracker:
    """`arrival` gives the time at which the present message arrived, for those with no stamp."""

    def __init__(
        self,
        engine: Engine,
        settings: Settings,
        arrival: Callable[[], int],
        orientation: OrientationFile | None = None,
    ) -> None:
        self.engine = engine
        self.settings = settings
        self.health = health = Health()
        tree = engine.tree
        self.base_frame = settings.frame_prefix + tree.root
        fixed = settings.base_source == "fixed"
        self._base = (
            FixedBase(self.base_frame) if fixed else MeasuredBase(engine, settings, health, arrival)
        )
        differenced = settings.joint_velocity == "differenced"
        self._joints = JointStream(tree, differenced, health, arrival, self._restart)
        self.ticks_on_odometry = not tree.joint_names and not fixed
        self.curvatures = CurvatureSamples(engine, settings.curvature_rate)
        self._frame: CentroidalFrame | None = None
        self._whole_body = WholeBodyFrame(orientation, tree, health) if orientation else None
        self._balance = BalanceTracker(engine, settings)
        self.follows_balance = False
        """Whoever wants the ticks' balance sets this; until then it costs nothing."""
        self._jumps = self._epoch = 0
        self._breaks: tuple[int, int] | None = None
        self._unsettled_until = -1
        self._waiting: deque[_Waiting] = deque()
        self.joint_messages = self.odometry_messages = self.ticks = 0
        if tree.warnings:
            health.report(Kind.MODEL_WARNING, " ".join(tree.warnings[:8]), lasting=True)

    def add_joints(self, message: JointMessage) -> list[Tick]:
        self.joint_messages += 1
        if self.ticks_on_odometry:
            return []
        for posture in self._joints.add(*message):
            self._advance(posture)
        return self._release()

    def add_base(self, message: BaseMessage) -> list[Tick]:
        """A message of the base's source, or of the gyro beside it."""
        for stamp in self._base.add(message, self._joints.newest):
            self.odometry_messages += 1
            if self.ticks_on_odometry:
                for posture in self._joints.add(stamp, (), _NO_VALUES, _NO_VALUES):
                    self._advance(posture)
        return self._release() if self._waiting else []

    def advise(self, advice: str) -> None:
        """What could serve as the base's source, to be said when that is absent."""
        self._base.advice = advice

    def take_curvatures(self) -> Iterator[Curvature]:
        """Those that are due. While odometry flows, each comes after its own tick."""
        due = self.curvatures.due
        while due and not (self.is_waiting and due[0][0] >= self._waiting[0].posture.stamp):
            yield self.curvatures.evaluate(*due.popleft())

    @property
    def is_flowing(self) -> bool:
        """The last tick that asked for the base got it."""
        return self._base.is_flowing

    @property
    def is_waiting(self) -> bool:
        """A tick is waiting for odometry that should be about to come."""
        return bool(self._waiting) and self._base.is_flowing

    @property
    def needs_odometry(self) -> bool:
        """Odometry, if it came now, could release a tick."""
        return bool(self._waiting) or self.ticks_on_odometry

    @property
    def wait(self) -> int:
        """How far the oldest tick that waits for odometry is behind the newest joint stamp."""
        return self._joints.newest - self._waiting[0].posture.stamp if self._waiting else 0

    def finish(self) -> list[Tick]:
        """The input has ended: give what can still be given."""
        for posture in self._joints.flush():
            self._advance(posture)
        ticks = self._release()
        self._base.finish(self._joints.newest)
        if self._waiting:
            self.health.drops["ticks without odometry"] += len(self._waiting)
            self._waiting.clear()
        return ticks

    def reset(self) -> bool:
        """Align C with B at the newest posture. False if there is none yet."""
        if self._frame is None:
            return False
        undo = inverse(self._frame.rotation)
        self._waiting = deque(
            x._replace(frame_in_base=compose(x.frame_in_base, undo)) for x in self._waiting
        )
        self._frame.rotation = IDENTITY
        if self._whole_body:
            self._whole_body.forget_anchor()
        return True

    def _restart(self) -> None:
        self._waiting.clear()
        self._base.restart()
        self._breaks, self._unsettled_until = None, -1

    def _advance(self, posture: Posture) -> None:
        stamp, s, s_dot, aligns, placed = posture[:5]
        if aligns:
            self._frame = None
        if self._whole_body and (self._frame is None or placed is not None):
            self._whole_body.forget_anchor()
        try:
            shape = self.engine.shape(s)
            frame = self._frame = self._frame or CentroidalFrame(self.engine, shape)
            if placed is not None:
                self._jumps += not aligns
                frame.shape = self.engine.shape(np.where(placed, s, frame.shape.s))
            frame.advance(shape)
        except SingularInertiaError:
            self._frame = None
            self.health.drop(
                "ticks with a singular inertia",
                Kind.SINGULAR_INERTIA,
                "the locked inertia is singular at a posture, so the frame starts afresh",
            )
            return
        if s_dot is not None:
            whole_body = (
                self._whole_body.at(shape, s_dot, frame.rotation) if self._whole_body else None
            )
            self._waiting.append(
                _Waiting(posture, shape, s_dot, frame.rotation, whole_body, self._jumps)
            )
            self.curvatures.offer(stamp, shape)

    def _release(self) -> list[Tick]:
        ticks = []
        waiting, base = self._waiting, self._base
        while waiting:
            if (
                base.should_wait(waiting[0].posture.stamp, self._joints.newest)
                and len(waiting) < _MAX_WAITING
            ):
                break
            posture, shape, s_dot, rotation, whole_body, jumps = waiting.popleft()
            stamp = posture.stamp
            sample = base.at(stamp, shape.s, s_dot)
            if sample is None:
                continue
            if (jumps, sample.epoch) != self._breaks:
                self._unsettled_until = stamp + DIFFERENCE_SPAN if self._breaks else -1
                self._breaks, self._epoch = (jumps, sample.epoch), self._epoch + 1
            # A reset moves both joints and base, but one of them may have moved too little to tell.
            if stamp < self._unsettled_until and (posture.is_differenced or sample.is_differenced):
                self.health.drops["ticks just after a jump"] += 1
                continue
            motion, balance = Motion(shape, s_dot, sample.motion), NO_BALANCE
            if self.follows_balance:
                is_smooth = sample.is_smooth and not posture.is_mended
                balance = self._balance.at(stamp, self._epoch, is_smooth, motion)
            ticks.append(
                Tick(stamp, base.frame, motion, rotation, whole_body, self._epoch, balance)
            )
        self.ticks += len(ticks)
        return ticks
