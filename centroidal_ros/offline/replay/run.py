"""Runs the node's tracker over a bag, and hands what it gives to sinks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from tqdm import tqdm

from ...mechanics.errors import CentroidalError
from ...mechanics.urdf_text import decode_text
from ...tracking.health import Health, Problem
from ...tracking.problems import Kind
from ...tracking.settings import Settings
from ...tracking.setup import Setup
from ...tracking.tick import Tick
from ...tracking.tracker import Tracker
from ...wire.cdr import string_content
from ...wire.inputs import JOINT_STATE, ODOMETRY, Inputs
from ..bags.reader import Bag, deserialize
from .sink import Sink

_STRING = "std_msgs/msg/String"


@dataclass(frozen=True)
class Topics:
    """None: find it by its type."""

    joints: str | None = None
    odometry: str | None = None
    description: str | None = None


class Replay:
    def __init__(self, bag: Bag, settings: Settings, given: Topics) -> None:
        self._bag = bag
        self._setup = Setup(settings, lambda: self._time)
        self._time = 0
        self._healths = [Health()]
        urdf = self._setup.given_urdf()
        self._description = (
            None
            if urdf
            else bag.choose(_STRING, given.description, "--description-topic", "robot_description")
        )
        self.tracker = self._setup.create_tracker(urdf) if urdf else self._first_good_description()
        self.joint_topic = bag.choose(JOINT_STATE, given.joints, "--joint-topic")
        if self.joint_topic is None and not self.tracker.ticks_on_odometry:
            raise CentroidalError(f"the bag has no {JOINT_STATE}. Give one with joint states.")
        self.odometry_topic = None
        if settings.base_source == "odometry":
            self.odometry_topic = bag.choose(ODOMETRY, given.odometry, "--odom-topic")
            if self.odometry_topic is None:
                raise CentroidalError(
                    f"the bag has no {ODOMETRY}. For results relative to the root link, "
                    "add -p base_source:=fixed."
                )

    def run(self, sinks: Sequence[Sink]) -> None:
        """Raises CentroidalError if there was not one tick."""
        topics = {x for x in (self.joint_topic, self.odometry_topic, self._description) if x}
        total = sum(count for (topic, _), count in self._bag.counts.items() if topic in topics)
        inputs, count, described = self._start(sinks), 0, False
        messages = self._bag.messages(topics)
        for _, kind, self._time, content in tqdm(
            messages, total=total, unit=" messages", disable=None, leave=False
        ):
            if kind == JOINT_STATE:
                count += self._hand_on(inputs.add_joints(content), sinks)
            elif kind == ODOMETRY:
                count += self._hand_on(inputs.add_odometry(content), sinks)
            elif (urdf := decode_text(string_content(content))) == self.tracker.engine.urdf:
                described = True
            elif described and self._reload(urdf):
                inputs = self._start(sinks)
        count += self._hand_on(self.tracker.finish(), sinks)
        if not count:
            reasons = " ".join(x.text for x in self.problems() if x.kind != Kind.MODEL_WARNING)
            raise CentroidalError(
                "the bag gives no tick. "
                + (reasons or "Check that it has every joint, and odometry at the same stamps.")
            )
        for sink in sinks:
            sink.finish(self._time)

    def problems(self) -> list[Problem]:
        """All that were found, worst first."""
        if self._bag.damage:
            self._healths[0].report(Kind.DAMAGED_BAG, " ".join(self._bag.damage))
        found = (problem for health in self._healths for problem in health.problems.values())
        return sorted(found, key=lambda problem: -problem.kind.level)

    def drops(self) -> Counter[str]:
        return sum((health.drops for health in self._healths), Counter())

    def _start(self, sinks: Sequence[Sink]) -> Inputs:
        self._healths.append(self.tracker.health)
        for sink in sinks:
            sink.start(self.tracker)
        return Inputs(self.tracker, deserialize)

    def _hand_on(self, ticks: list[Tick], sinks: Sequence[Sink]) -> int:
        for tick in ticks:
            for sink in sinks:
                sink.add_tick(tick, self._time)
        if self.tracker.curvatures.due:
            for curvature in self.tracker.take_curvatures():
                for sink in sinks:
                    sink.add_curvature(curvature, self._time)
        return len(ticks)

    def _reload(self, urdf: str) -> bool:
        try:
            self.tracker = self._setup.create_tracker(urdf)
        except CentroidalError as error:
            self._healths[0].report(Kind.BAD_MODEL, f"a robot_description is refused: {error}")
            return False
        return True

    def _first_good_description(self) -> Tracker:
        """It holds from the start of the bag, as a latched one would have."""
        refusal = CentroidalError("the bag has no robot_description. Give the model with --urdf.")
        for *_, content in self._bag.messages([self._description] if self._description else []):
            try:
                return self._setup.create_tracker(decode_text(string_content(content)))
            except CentroidalError as error:
                refusal = error
        raise refusal
