"""The node, centroidal_state_publisher: it wires the inputs, the tracker and the outputs."""

import time
import traceback
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from rclpy.node import Node
from std_srvs.srv import Trigger

from ..base.sources import source_class
from ..checks.diagnostics import Diagnostics
from ..checks.problems import Kind
from ..clock import SECOND
from ..errors import CentroidalError, ConfigurationError, sentence
from ..messages.inputs import JOINT_STATE, create_reader
from ..messages.outputs import tick_topics, uses_tf
from ..messages.status import Figures
from ..process import StopRequest
from ..tracking.events import present_findings
from ..tracking.setup import Setup
from ..tracking.tick import Tick
from ..tracking.tracker import Tracker
from .base_inputs import BaseInputs
from .description import DescriptionListener, is_sound
from .messages import deserialize
from .parameters import declare_settings, follow_payloads
from .publishers import Publishers
from .reporter import Reporter
from .subscriptions import RawSubscription, Waiter
from .tf import create_tf_publisher
from .tf2_msgs_generator import ensure_tf2_msgs
from .wrench_inputs import WrenchInputs

_SERVICE_PERIOD = SECOND // 20
_REPORT_PERIOD = SECOND // 10
# Chores follow a tick, when the next is furthest away. With no tick so soon, they go on anyway.
_PAUSE_BETWEEN_CHORES = SECOND // 400
_FIRST_INPUT_WITHIN = 3 * SECOND
_SILENCE = 2 * SECOND


class CentroidalStatePublisher:
    def __init__(self, stop: StopRequest) -> None:
        self._stop = stop
        self._node = node = Node("centroidal_state_publisher")
        self._diagnostics = Diagnostics()
        self._settings = settings = declare_settings(node, self._diagnostics)
        self._tracker: Tracker | None = None
        self._uses_sim_clock = False
        self._setup = Setup(settings, self._now)
        self._urdf = urdf = self._setup.given_urdf()
        """The model in use, without the payloads."""
        # A bad model or setting ends start-up before anything slow.
        tracker = self._setup.create_tracker(urdf) if urdf else None
        self._publishers = Publishers(node, tick_topics(settings), self._create_tf())
        self._reporter = Reporter(node)
        self._joints = RawSubscription(node, JOINT_STATE, "joint_states", self._diagnostics)
        self._base = BaseInputs(node, settings, self._diagnostics)
        self._wrenches = WrenchInputs(node, settings, self._diagnostics)
        node.create_service(Trigger, "centroidal/reset", self._reset)
        follow_payloads(node, self._change_payloads)
        self._waiter = Waiter(node)
        self._started = time.monotonic_ns()
        self._quiet_until = self._started + _FIRST_INPUT_WITHIN
        self._received = self._ticks = 0
        self._reports: Iterator[bool] = iter(())
        self._serve_at = self._report_at = self._events_at = self._chore_at = 0
        if tracker is None:
            node.get_logger().info("Waiting for the robot's model on the topic robot_description.")
            DescriptionListener(node, self._on_description)
        else:
            self._adopt(tracker)

    def run(self) -> None:
        """Until it is asked to stop."""
        # Overflow in a wild message is caught by the tracker's own checks.
        with np.errstate(over="ignore", invalid="ignore"):
            while not self._stop.is_set:
                try:
                    has_ticked = self._read_inputs(until=self._chore_at)
                    if has_ticked or time.monotonic_ns() >= self._chore_at:
                        self._do_one_chore()
                except ConfigurationError:
                    raise
                except Exception as error:  # no message may end the node
                    self._survive(error)
        self._waiter.close()
        self._node.destroy_node()

    def _read_inputs(self, until: int) -> bool:
        """Wait for a message, give it to the tracker, and publish. Returns whether a tick came."""
        joints, base = self._joints, self._base
        self._waiter.wait((joints, *base.subscriptions), max(until - time.monotonic_ns(), 0))
        if self._uses_sim_clock:  # the tracker has asked for it; only the executor moves it
            self._waiter.serve()
        if (tracker := self._tracker) is None:
            joints.discard()
            base.discard()
            return False
        ticks, publish = tracker.ticks, self._publish
        buffer = joints.take()  # first, so that all that came before it is read before it
        self._wrenches.read()
        base.read(publish, has_joints=buffer is not None)
        if buffer is not None:
            publish(self._read_joints(buffer))
        return tracker.ticks > ticks

    def _publish(self, ticks: list[Tick]) -> None:
        """What controllers wait for goes first."""
        tracker, publishers = self._tracker, self._publishers
        assert tracker is not None
        publishers.publish(ticks)
        if tracker.has_curvatures:
            for curvature in tracker.take_curvatures():
                publishers.publish_curvature(curvature)
        if ticks:
            publishers.publish_markers(ticks[-1])

    def _do_one_chore(self) -> None:
        """One small piece of all that is no tick, so that a message never waits long."""
        now, is_busy = time.monotonic_ns(), True
        if now >= self._serve_at:
            # A client that has had an answer often asks again: Humble's `param dump` for each name.
            is_wanted = self._serve() or now < self._waiter.asked_at + 2 * _SERVICE_PERIOD
            self._serve_at = now + (_PAUSE_BETWEEN_CHORES if is_wanted else _SERVICE_PERIOD)
        elif now >= self._report_at:
            self._report_at = now + _REPORT_PERIOD
            self._reports = chain(self._reports, self._report())
        elif not next(self._reports, False):
            self._reports = iter(())
            is_busy = self._tracker is not None and self._tracker.run_checks(whole=False)
        self._chore_at = (
            time.monotonic_ns() + _PAUSE_BETWEEN_CHORES
            if is_busy
            else self._serve_at + _PAUSE_BETWEEN_CHORES
        )

    def _serve(self) -> bool:
        self._base.read_static()
        if self._tracker is not None:
            self._tracker.wanted = self._publishers.find_listeners()
        return self._waiter.serve()

    def _report(self) -> Iterator[bool]:
        """Renew the log, /diagnostics and the markers' label. It yields between pieces."""
        now = time.monotonic_ns()
        self._diagnostics.clock.elapsed = now - self._started
        self._notice_silence(now)
        self._survey_if_idle()
        if now >= self._events_at:
            self._events_at = now + SECOND
            self._waiter.handle_events()
            yield True
        if self._tracker is None:
            self._reporter.update("", [self._diagnostics], dict)
        else:
            if self._publishers.are_markers_heard:
                problems = present_findings(self._tracker.diagnostics)
                self._publishers.refresh_markers(problems + present_findings(self._diagnostics))
            both = [self._diagnostics, self._tracker.diagnostics]
            self._reporter.update(self._tracker.engine.tree.name, both, self._describe)
        yield True

    def _notice_silence(self, now: int) -> None:
        tracker = self._tracker
        on_base = tracker and tracker.ticks_on_odometry
        source = (*self._base.subscriptions, self._joints)[0] if on_base else self._joints
        if tracker is not None and source.received != self._received:
            self._received, self._quiet_until = source.received, now + _SILENCE
            self._diagnostics.clear(Kind.NO_INPUT)
        elif now > self._quiet_until and tracker is None:
            self._diagnostics.report(
                Kind.NO_MODEL,
                "The node has no usable robot_description yet, and waits for one.",
                lasting=True,
            )
        elif now > self._quiet_until:
            cause = f"The topic {source.topic} is silent, so the node has no results to publish."
            self._diagnostics.report(Kind.NO_INPUT, cause, lasting=True)

    def _survey_if_idle(self) -> None:
        ticks = self._tracker.ticks if self._tracker else 0
        if ticks == self._ticks:
            self._base.survey()
        else:
            self._diagnostics.clear(Kind.WRONG_TOPIC_TYPE)
        self._ticks = ticks

    def _describe(self) -> dict[str, str]:
        seconds = self._joints.queue_delay
        delay = "unknown on this middleware" if seconds is None else f"{seconds * 1e3:.2f}"
        for subscription in (self._joints, *self._base.subscriptions):
            subscription.review()
        assert self._tracker is not None
        figures = self._figures.describe(self._tracker.status())
        return figures | {"delay in the input queue (ms)": delay}

    def _create_tf(self) -> Any:
        settings = self._settings
        reads_tf = source_class(settings).reads_tf
        if not (uses_tf(settings) or reads_tf):
            return None
        try:
            ensure_tf2_msgs(self._node.get_logger().info, lambda: self._stop.is_set)
        except CentroidalError as error:
            if reads_tf:
                raise CentroidalError(f"base_source is tf, but {error}") from error
            self._diagnostics.report(
                Kind.TF_OFF, f"Nothing is broadcast on tf, because {error}", lasting=True
            )
            return None
        return create_tf_publisher(self._node) if uses_tf(settings) else None

    def _adopt(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._read_joints = create_reader(tracker, JOINT_STATE, deserialize)
        self._base.attach(tracker)
        self._wrenches.attach(tracker)
        self._start_outputs(tracker)
        self._diagnostics.clear(Kind.NO_MODEL)
        self._quiet_until = time.monotonic_ns() + _FIRST_INPUT_WITHIN
        tree = tracker.engine.tree
        self._node.get_logger().info(
            f"ready: robot {tree.name!r}, {tree.mass:.6g} kg, {len(tree.joint_names)} joints, "
            f"root link {tree.root!r}"
        )

    def _start_outputs(self, tracker: Tracker) -> None:
        self._figures = Figures(tracker.start)
        self._publishers.start(tracker.start)
        tracker.wanted = self._publishers.find_listeners()

    def _change_payloads(self, payloads: tuple[str, ...]) -> None:
        self._setup.change_payloads(payloads, self._urdf, self._tracker)
        if self._tracker is not None:
            self._start_outputs(self._tracker)
            mass = self._tracker.engine.tree.mass
            self._node.get_logger().info(f"With these payloads, the robot has {mass:.6g} kg.")

    def _on_description(self, urdf: str) -> None:
        try:
            if self._tracker is None or urdf != self._urdf:
                self._adopt(self._setup.create_tracker(urdf))
                self._urdf = urdf
            self._diagnostics.clear(Kind.BAD_MODEL)
        except CentroidalError as error:
            if self._tracker is None and is_sound(urdf):
                raise ConfigurationError(error) from error
            kept = "" if self._tracker is None else "The last good one stays in use."
            self._diagnostics.report(
                Kind.BAD_MODEL,
                "The robot_description is refused.",
                lasting=True,
                remedy=f"{sentence(str(error))} Then publish the corrected description.",
                meanwhile=kept,
            )

    def _now(self) -> int:
        self._uses_sim_clock = self._node.get_parameter("use_sim_time").value
        return int(self._node.get_clock().now().nanoseconds)

    def _reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        started = self._tracker is not None and self._tracker.reset()
        response.success = True
        response.message = f"the frame {'is' if started else 'will start'} aligned with the base"
        return response

    def _survive(self, error: Exception) -> None:
        self._node.get_logger().error(traceback.format_exc(), throttle_duration_sec=10.0)
        self._diagnostics.drop(
            "internal errors",
            Kind.INTERNAL_ERROR,
            f"The node hit the error {error!r}, and starts tracking afresh.",
        )
        if self._tracker is not None:
            self._adopt(self._setup.create_tracker(self._urdf))
        time.sleep(_REPORT_PERIOD / SECOND)
