"""The tick: from a joint message to the momentum and the frames. Node and replay both run it."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from math import inf
from typing import NamedTuple

import numpy as np

from ..balance.live import BalanceTracker, can_fall
from ..base.sensor import SourceContext
from ..base.sources import create_base, source_class
from ..checks.diagnostics import Diagnostics
from ..checks.problems import Kind
from ..checks.schedule import Reviews
from ..checks.thresholds import WINDOW_LENGTHS
from ..clock import Clock
from ..errors import sentence
from ..feet.contacts import contact_links
from ..feet.foot import Feet
from ..feet.watch import FootWatch
from ..inputs.joints import Joints
from ..inputs.link import POSE_DIFFERENCE_SPAN
from ..inputs.measurements import BaseMessage, JointMessage, JointSample, LinkSample, WrenchMessage
from ..inputs.synchronised import longest_delay
from ..mechanics.engine import Engine
from ..mechanics.frame import CentroidalFrame
from ..mechanics.motion import Motion, Shape, SingularInertiaError
from ..mechanics.rotations import IDENTITY, Quaternion, compose, inverse
from ..orientation.file import OrientationFile
from ..orientation.frame import WholeBodyFrame
from ..settings import Settings
from .curvature_samples import Curvature, CurvatureSamples
from .events import End, Start, Status, Wanted, present_findings
from .review import Review
from .tick import NO_BALANCE, Tick, WholeBody

_MOST_WAITING = 4096
_NO_VALUES = np.zeros(0)


class _Posture(NamedTuple):
    """All that the joints alone give at one stamp. It waits for the base to become a tick."""

    joints: JointSample
    shape: Shape
    frame_in_base: Quaternion
    whole_body: WholeBody | None
    joint_jumps: int
    """How often the joints have jumped so far."""


class _Jumps(NamedTuple):
    """How often each has jumped. Nothing is differenced between ticks at which these differ."""

    joints: int
    base: int


class Tracker:
    """Give it messages by `add_joints` and `add_base`, publish the ticks, then call `run_checks`.

    It knows neither ROS nor the wall clock. `arrival` gives the time at which the present message
    arrived, in nanoseconds, for messages with no stamp.

    Attributes:
        start: what a sink needs to know before the first tick.
        base: the source of the root link's motion.
        wanted: the optional outputs. Only the tracker's owner sets this: the node, or a replay.
        ticks_on_odometry: the robot has no joints, so each message of the base gives a tick.
        joint_messages, odometry_messages, ticks: counts so far.
    """

    def __init__(
        self,
        engine: Engine,
        settings: Settings,
        arrival: Callable[[], int],
        orientation: OrientationFile | None = None,
    ) -> None:
        self.engine, self.settings, tree = engine, settings, engine.tree
        self.clock = clock = Clock(arrival)
        self.diagnostics = diagnostics = Diagnostics(clock)
        self.base_frame = settings.frame_prefix + tree.root
        self.feet = contact_links(tree, settings.contact_links)
        is_fixed = source_class(settings).is_fixed
        self._reviews = reviews = Reviews(longest_delay(settings))
        self._joints = Joints(tree, settings, clock, diagnostics, reviews)
        feet = Feet(engine, self.feet, settings.sole_size)
        self._watch = FootWatch(engine, feet, settings, can_fall(settings), clock, diagnostics)
        self.base = create_base(
            SourceContext(engine, settings, feet, self._watch.sensors, clock, diagnostics, reviews)
        )
        self._centroidal_frame: CentroidalFrame | None = None
        self._orientation = orientation
        self._whole_body = self._create_whole_body()
        self._curvatures = CurvatureSamples(engine, settings.curvature_rate)
        self._balance = BalanceTracker(
            engine, settings, feet, diagnostics, lambda: self.base.sample_period
        )
        self.start = Start(engine, settings, self.base_frame, tuple(self.feet))
        self.wanted = Wanted(curvature=True)
        self.ticks_on_odometry = not tree.joint_names and not is_fixed
        self.joint_messages = self.odometry_messages = self.ticks = 0
        self._waiting: deque[_Posture] = deque()
        self._restarts = self._joint_jumps = self._epoch = 0
        self._jumps_at_last_tick: _Jumps | None = None
        self._unsettled_until = -1
        self.review = Review(
            engine, settings, clock, diagnostics, self._joints, self.base, self.feet
        )
        self._unreviewed: deque[Tick] = deque(maxlen=_MOST_WAITING)
        self._checks: Iterator[None] | None = None
        self._window_lengths = cycle(WINDOW_LENGTHS)
        self._window_ends = next(self._window_lengths)
        if tree.warnings:
            cause = " ".join(map(sentence, tree.warnings[:8]))
            diagnostics.report(Kind.MODEL_WARNING, cause, lasting=True)

    def add_joints(self, message: JointMessage) -> list[Tick]:
        """The ticks that this message completes: mostly one, at its own stamp."""
        self.joint_messages += 1
        return [] if self.ticks_on_odometry else self._step(self._joints.add(message))

    def add_joint_block(self, messages: Sequence[JointMessage]) -> list[Tick]:
        """`add_joints` for several messages of a log. Their stamps increase, within the timeout."""
        self.joint_messages += len(messages)
        if self.ticks_on_odometry:
            return []
        return self._step([sample for x in messages for sample in self._joints.add(x)])

    def add_base(self, message: BaseMessage) -> list[Tick]:
        """The same for a message of the base's source, or of the IMU beside it."""
        samples = []
        for stamp in self.base.add(message, self._joints.newest):
            self.odometry_messages += 1
            if self.ticks_on_odometry:
                samples += self._joints.add(JointMessage(stamp, (), _NO_VALUES, _NO_VALUES))
        return self._step(samples) if samples or self._waiting else []

    def add_wrench(self, topic: str, message: WrenchMessage) -> list[Tick]:
        """A message of one of wrench_topics. No tick waits for it, so it completes none."""
        self._watch.sensors.add(topic, message)
        return []

    def _step(self, samples: list[JointSample]) -> list[Tick]:
        """Follow the joints at once, and make a tick of each posture that the base has reached."""
        if self._restarts != self._joints.restarts:
            self._restart()
        for joints in samples:
            if posture := self._posture(joints):
                self._waiting.append(posture)
        ticks, waiting = [], self._waiting
        while waiting:
            stamp = waiting[0].joints.stamp
            if self.base.should_wait(stamp, self._joints.newest) and len(waiting) < _MOST_WAITING:
                break
            if tick := self._tick(waiting.popleft()):
                ticks.append(tick)
        self.ticks += len(ticks)
        self._unreviewed += ticks
        return ticks

    def _posture(self, joints: JointSample) -> _Posture | None:
        """Compute the robot's shape, and advance the frames. None if this gives no tick."""
        try:
            shape = self.engine.shape(joints.position)
            frame_in_base = self._advance_frame(joints, shape)
        except SingularInertiaError:
            self._centroidal_frame = None
            cause = (
                "The whole robot's inertia is singular at some postures. They give no result, "
                "and the centroidal frame starts afresh after them."
            )
            self.diagnostics.drop("ticks with a singular inertia", Kind.SINGULAR_INERTIA, cause)
            return None
        self._joint_jumps += joints.follows_jump and not joints.starts_frame
        if joints.velocity is None:
            return None
        self._curvatures.offer(joints.stamp, shape, self.wanted.curvature)
        whole_body = None
        if self._whole_body:
            whole_body = self._whole_body.at(joints.stamp, shape, frame_in_base)
        return _Posture(joints, shape, frame_in_base, whole_body, self._joint_jumps)

    def _tick(self, posture: _Posture) -> Tick | None:
        """Join the posture with the base at its stamp. The Motion then gives the momentum."""
        joints, shape, frame_in_base, whole_body, joint_jumps = posture
        assert joints.velocity is not None
        if self._jumps_at_last_tick and joint_jumps != self._jumps_at_last_tick.joints:
            self.base.note_jump()
        base = self.base.at(joints.stamp, joints.position, joints.velocity)
        if base is None or not self._is_settled(joints, joint_jumps, base):
            return None
        motion, balance = Motion(shape, joints.velocity, base.motion), NO_BALANCE
        stamp, epoch = joints.stamp, self._epoch
        pressure = self._watch.at(stamp, motion)
        if self.wanted.balance:
            balance = self._balance.at(
                stamp, epoch, motion, joints, base, pressure.loads, self.wanted.polygon
            )
        return Tick(
            stamp,
            self.base.frame,
            motion,
            frame_in_base,
            whole_body,
            epoch,
            balance,
            joints,
            base,
            pressure.center,
            pressure.loads,
        )

    def _advance_frame(self, joints: JointSample, shape: Shape) -> Quaternion:
        """The centroidal frame in the root link, after the straight joint path to `shape`."""
        frame = None if joints.starts_frame else self._centroidal_frame
        if self._whole_body and (frame is None or joints.teleported is not None):
            self._whole_body.forget_anchor()
        frame = self._centroidal_frame = frame or CentroidalFrame(self.engine, shape)
        if joints.teleported is not None:
            frame.shape = self.engine.shape(np.where(joints.teleported, shape.s, frame.shape.s))
        frame.advance(shape)
        return frame.rotation

    def _is_settled(self, joints: JointSample, joint_jumps: int, base: LinkSample) -> bool:
        """Begin an epoch if joints or base have jumped. Just after, differences are not believed.

        A reset moves both joints and base, but one of them may have moved too little to tell.
        """
        if (joint_jumps, base.epoch) != self._jumps_at_last_tick:
            is_doubted = self._jumps_at_last_tick and self.settings.smooth is None
            self._unsettled_until = joints.stamp + POSE_DIFFERENCE_SPAN if is_doubted else -1
            self._jumps_at_last_tick = _Jumps(joint_jumps, base.epoch)
            self._epoch += 1
        if joints.stamp < self._unsettled_until and (joints.is_differenced or base.is_differenced):
            self.diagnostics.drops["ticks just after a jump"] += 1
            return False
        return True

    def _restart(self) -> None:
        self._restarts = self._joints.restarts
        self._waiting.clear()
        self.base.restart()
        self._jumps_at_last_tick, self._unsettled_until = None, -1

    def run_checks(self, whole: bool = True) -> bool:
        """Run the window checks, if they are due. Returns whether some are left to run.

        Unless `whole`, it does one piece of them, which takes about as long as a tick. When
        and whether this is called changes no number: a verdict that is due is finished by the
        message that needs it.
        """
        if self._balance.monitor.has_work:
            self._balance.monitor.measure()
            if not whole:
                return True
        while self._reviews.run_piece():
            if not whole:
                return True
        if self._checks is None:
            if self.clock.elapsed < self._window_ends:
                return False
            self._window_ends = self.clock.elapsed + next(self._window_lengths)
            self._checks = self.review.run(list(self._unreviewed))
            self._unreviewed.clear()
        for _ in self._checks:
            if not whole:
                return True
        self._checks = None
        return False

    @property
    def time_to_checks(self) -> int:
        """How far the joints may advance until the next window ends, in nanoseconds."""
        return self._window_ends - self.clock.elapsed

    @property
    def has_curvatures(self) -> bool:
        return self._curvatures.is_due

    def take_curvatures(self, until: float = inf) -> Iterator[Curvature]:
        """Evaluate those due up to this stamp. While odometry flows, each follows its tick."""
        before = until + 1
        if self.is_waiting:
            before = min(before, self._waiting[0].joints.stamp)
        return self._curvatures.take(before)

    def status(self) -> Status:
        return Status(
            stamp=self.clock.stamp,
            elapsed=self.clock.elapsed,
            problems=present_findings(self.diagnostics),
            drops=dict(self.diagnostics.drops),
            residuals=self.diagnostics.residuals(),
            joint_messages=self.joint_messages,
            base_messages=self.odometry_messages,
            ticks=self.ticks,
            wait=self.wait,
            noise=self._balance.monitor.noise,
            slip=self.review.slip.recent(),
            shape=self._curvatures.newest,
            base_period=self.base.sample_period,
            base_depends_on_joints=self.base.depends_on_joints,
        )

    def end(self) -> End:
        """Call this after `finish`."""
        noise = self._balance.monitor.worst
        return End(noise, self.review.slip.overall(), self._watch.measured_mass())

    def finish(self) -> list[Tick]:
        """The input has ended: give what can still be given."""
        self.base.finish(self._joints.newest)
        ticks = self._step(self._joints.flush())
        self._joints.review()
        self._balance.monitor.finish()
        if self._waiting:
            self.diagnostics.drops["ticks without odometry"] += len(self._waiting)
            self._waiting.clear()
        return ticks

    def reset(self) -> bool:
        """Align the centroidal frame with the root link. False if there is no posture yet."""
        if self._centroidal_frame is None:
            return False
        undo, self._centroidal_frame.rotation = inverse(self._centroidal_frame.rotation), IDENTITY
        if self._whole_body:
            self._whole_body.forget_anchor()
        self._waiting = deque(
            x._replace(frame_in_base=compose(x.frame_in_base, undo)) for x in self._waiting
        )
        return True

    def change_inertia(self, engine: Engine) -> None:
        """Go on with the same robot under other payloads. If this raises, nothing has changed.

        The centroidal frame keeps its place. The momentum steps, so a new epoch begins.
        """
        waiting = deque(x._replace(shape=engine.shape(x.shape.s)) for x in self._waiting)
        if (old := self._centroidal_frame) is not None:
            self._centroidal_frame = CentroidalFrame(engine, engine.shape(old.shape.s))
            self._centroidal_frame.rotation = old.rotation
        self._waiting = waiting
        self.engine = engine
        self.start = self.start._replace(engine=engine)
        self._curvatures = CurvatureSamples(engine, self.settings.curvature_rate)
        self._whole_body = self._create_whole_body()
        self._watch.change_mass(engine.tree.mass)
        self._epoch += 1

    def _create_whole_body(self) -> WholeBodyFrame | None:
        if self._orientation is None:
            return None
        tree = self.engine.tree
        self.diagnostics.clear(Kind.FITTED_WITHOUT_PAYLOAD)
        if tree.payloads:
            cause = (
                "The orientation model does not follow the payloads: whole_body_frame is still "
                "that of the robot that it was fitted to"
            )
            self.diagnostics.report(Kind.FITTED_WITHOUT_PAYLOAD, cause, lasting=True)
        return WholeBodyFrame(self._orientation, tree, self.diagnostics)

    def advise(self, advice: str) -> None:
        """Give the remedy for when the base's source is reported absent."""
        self.base.advice = advice

    @property
    def is_flowing(self) -> bool:
        """The last tick that asked for the base got it."""
        return self.base.is_flowing

    @property
    def is_waiting(self) -> bool:
        """A tick is waiting for odometry that should be about to come."""
        return bool(self._waiting) and self.base.is_flowing

    @property
    def needs_odometry(self) -> bool:
        """Odometry, if it came now, could complete a tick."""
        return bool(self._waiting) or self.ticks_on_odometry

    @property
    def wait(self) -> int:
        """How far the oldest tick that waits for odometry is behind the joints, in nanoseconds."""
        return self._joints.newest - self._waiting[0].joints.stamp if self._waiting else 0
