"""The subscriptions that bring the base's motion, and a look at what else could."""

from collections import deque
from collections.abc import Callable

from rclpy.node import Node

from ..base.sources import TOPICS, topics_in_use
from ..checks.diagnostics import Diagnostics
from ..checks.problems import Kind
from ..clock import SECOND
from ..errors import quoted
from ..messages.inputs import (
    STATICS_KEPT,
    TF_MESSAGE,
    Reader,
    create_reader,
    is_our_output,
)
from ..settings import Settings
from ..tracking.tick import Tick
from ..tracking.tracker import Tracker
from .messages import deserialize
from .subscriptions import LATCHED_AND_NOT, QUEUE_DEPTH, RawSubscription

_STATIC_TF = "/tf_static"


class BaseInputs:
    def __init__(self, node: Node, settings: Settings, diagnostics: Diagnostics) -> None:
        self._node, self._diagnostics = node, diagnostics
        self._sources = {topic.sensor: topic for topic in topics_in_use(settings)}
        self._reads_latest = settings.odometry_sync == "latest"
        self._timeout = settings.odometry_timeout * SECOND
        self._flowing: dict[str, RawSubscription] = {}
        self._static = [
            RawSubscription(node, TF_MESSAGE, _STATIC_TF, diagnostics, qos)
            for qos in (LATCHED_AND_NOT if {"tf", "imu"} & set(self._sources) else ())
        ]
        self._statics: deque[bytes] = deque(maxlen=STATICS_KEPT)
        self._tracker: Tracker | None = None
        self._readers: list[tuple[RawSubscription, Reader]] = []
        self.subscriptions: tuple[RawSubscription, ...] = ()
        """Those that a tick can wait for."""
        for name, source in self._sources.items():
            if len(source.types) == 1:
                self._subscribe(name, source.types[0])

    def attach(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._readers = [
            (x, create_reader(tracker, x.type_name, deserialize)) for x in self.subscriptions
        ]
        self._static_reader = create_reader(tracker, TF_MESSAGE, deserialize, is_static=True)
        for buffer in self._statics:
            self._static_reader(buffer)

    def read(self, publish: Callable[[list[Tick]], None], has_joints: bool) -> None:
        """A message of each topic, and more while a tick waits for them.

        `has_joints`: a message of the joints is about to be read, so there may be a backlog.
        """
        tracker, readers = self._tracker, self._readers
        assert tracker is not None
        for _ in range(QUEUE_DEPTH):
            if has_joints and self._is_outrunning_joints(tracker):
                own = self._flowing.get(next(iter(self._sources)))
                readers = [(topic, read) for topic, read in readers if topic is not own]
            taken = [(read, x) for topic, read in readers if (x := topic.take()) is not None]
            for read, buffer in taken:
                publish(read(buffer))
            if not (taken and (self._reads_latest or tracker.needs_odometry)):
                return

    def _is_outrunning_joints(self, tracker: Tracker) -> bool:
        """In a backlog, a slow topic that is read as often as the joints gets ever further ahead.

        It would then seem to be on another clock, so it is left in its queue.
        """
        timing, now = tracker.base.timing, tracker.clock.stamp
        if timing is None or now is None or self._reads_latest:
            return False
        return 0.5 * self._timeout < timing.stamp - now < self._timeout

    def discard(self) -> None:
        """There is no model yet."""
        for subscription in self.subscriptions:
            subscription.discard()

    def survey(self) -> None:
        """While the base is absent: find its topics' types, and name others that could serve."""
        node, wrong = self._node, []
        for name, source in self._sources.items():
            topic = node.resolve_topic_name(source.name)
            types = sorted({x.topic_type for x in node.get_publishers_info_by_topic(topic)})
            fitting = [x for x in types if x in source.types]
            if types and not fitting:
                wrong.append(
                    f"The topic {topic} carries {quoted(types)}, and not "
                    f"{' or '.join(source.types)}."
                )
            elif fitting and (
                name not in self._flowing or self._flowing[name].type_name not in fitting
            ):
                self._subscribe(name, fitting[0])
        if wrong:
            self._diagnostics.report(Kind.WRONG_TOPIC_TYPE, " ".join(wrong), lasting=True)
        else:
            self._diagnostics.clear(Kind.WRONG_TOPIC_TYPE)
        if self._tracker and not self._tracker.is_flowing:
            self._tracker.advise(self._advice(self._tracker))

    def _advice(self, tracker: Tracker) -> str:
        node, offers = self._node, []
        used = {node.resolve_topic_name(source.name) for source in self._sources.values()}
        published = sorted(node.get_topic_names_and_types())
        for name, source in TOPICS.items():
            topics = [
                topic
                for topic, types in published
                if set(types) & set(source.types) and topic not in used and not is_our_output(topic)
                if name != "tf" and node.count_publishers(topic)
            ]
            if topics:
                argument = f"{source.name}_topic"
                offers.append(
                    f"If {' or '.join(map(repr, topics[:6]))} has the base's motion, set "
                    f"base_source:={name} and remap {source.name} to it ({argument}:={topics[0]} "
                    "in the launch file)."
                )
        if not offers and "tf" not in self._sources:
            offers.append(f"If tf has the pose of {tracker.base_frame!r}, set base_source:=tf.")
        return " ".join((*offers, Kind.NO_ODOMETRY.remedy))

    def _subscribe(self, name: str, type_name: str) -> None:
        if name in self._flowing:
            self._flowing.pop(name).close()
        self._flowing[name] = RawSubscription(
            self._node, type_name, self._sources[name].name, self._diagnostics
        )
        self.subscriptions = tuple(self._flowing.values())
        if self._tracker:
            self.attach(self._tracker)

    def read_static(self) -> None:
        """Its messages are kept, since a later tracker needs them too."""
        for subscription in self._static:
            for _ in range(QUEUE_DEPTH):
                if (buffer := subscription.take()) is None:
                    break
                if buffer not in self._statics:
                    self._statics.append(buffer)
                if self._tracker:
                    self._static_reader(buffer)
