"""The replay of a bag."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice

from tqdm import tqdm

from ..base.sources import TOPICS, source_class
from ..checks.problems import Kind
from ..errors import CentroidalError, sentence
from ..logs.bags.reader import Bag, deserialize
from ..logs.bags.storage import Record
from ..logs.span import Span
from ..messages.decoders import string_content
from ..messages.inputs import (
    JOINT_STATE,
    STATICS_KEPT,
    TF_MESSAGE,
    WRENCH,
    Reader,
    create_reader,
    create_wrench_reader,
)
from ..model.urdf_text import decode_text
from ..settings import Settings
from ..tracking.setup import Setup
from ..tracking.tick import Tick
from ..tracking.tracker import Tracker
from .recording import Replay, Step
from .topics import choose_sources, static_tf_topics
from .wrenches import find_wrench_topics, read_ahead

_STRING = "std_msgs/msg/String"


@dataclass(frozen=True)
class Topics:
    """One that is not given is found by its type."""

    joints: str | None = None
    description: str | None = None
    base: Mapping[str, str] = field(default_factory=dict)
    """By source."""


class BagReplay(Replay):
    def __init__(
        self, bag: Bag, settings: Settings, given: Topics, span: Span | None = None
    ) -> None:
        super().__init__()
        self._bag = bag
        self._span = span
        self._setup = Setup(replace(settings, base_source="fixed", payloads=()), lambda: self._time)
        urdf = self._setup.given_urdf()
        self._description = (
            None
            if urdf
            else bag.choose(_STRING, given.description, "--description-topic", "robot_description")
        )
        # The model comes first, since a tf chain ends at its root.
        engine = (
            self._setup.create_tracker(urdf) if urdf else self._first_good_description()
        ).engine
        self._urdf = engine.urdf
        self._joint_topic = bag.choose(JOINT_STATE, given.joints, "--joint-topic")
        if self._joint_topic is None and (
            engine.tree.joint_names or source_class(settings).is_fixed
        ):
            raise CentroidalError(f"the bag has no {JOINT_STATE}. Give one with joint states.")
        self._sources = choose_sources(bag, settings, given.base, engine.tree.root)
        self.base = str(self._sources)
        self._setup = Setup(self._sources.settings, lambda: self._time)
        self._tracker = self._setup.tracker_for(engine)
        self.settings = self._sources.settings
        self._statics = self._first_statics()
        self._wrenches = find_wrench_topics(
            bag, settings, self._joint_topic or "", self.diagnostics
        )

    def _feed(self) -> Iterator[Step]:
        yield self._tracker, []
        readers, described = self._readers(), False
        topics = {topic for topic, _ in readers} | set(filter(None, [self._description]))
        messages = self._messages(topics)
        if self._wrenches:
            messages = read_ahead(messages, self._wrenches)
        for topic, kind, self._time, content in messages:
            if read := readers.get((topic, kind)):
                yield self._tracker, read(content)
                if topic in self._statics:
                    self._keep_static(topic, content)
                    yield self._tracker, self._send_statics(readers, after=topic)
            elif kind != _STRING:
                continue
            elif (urdf := decode_text(string_content(content))) == self._urdf:
                described = True
            elif described and (tracker := self._reload(urdf)):
                if self._tracker.clock.stamp is not None:  # else it would miss its inputs
                    yield self._tracker, self._tracker.finish()
                self._tracker = tracker
                self._urdf = urdf
                yield tracker, []
                readers = self._readers()
        if self._bag.damage:
            self.diagnostics.report(Kind.DAMAGED_BAG, " ".join(self._bag.damage))
        yield self._tracker, self._tracker.finish()

    def _messages(self, topics: set[str]) -> Iterable[Record]:
        """Those within the span, with a progress bar."""
        messages = self._bag.messages(topics)
        total = None
        if self._span is None:
            total = sum(count for (topic, _), count in self._bag.counts.items() if topic in topics)
        else:
            latched = {*self._statics, self._description}
            messages = self._span.records(messages, self._bag.beginning(), latched)
        return tqdm(messages, total=total, unit=" messages", disable=None, leave=False)

    def _readers(self) -> dict[tuple[str, str], Reader]:
        """By topic and type."""
        tracker = self._tracker
        wanted = [
            (topic, kind) for x, topic in self._sources.topics.items() for kind in TOPICS[x].types
        ]
        wanted += [(self._joint_topic, JOINT_STATE)] if self._joint_topic else []
        readers = {
            (topic, kind): create_reader(tracker, kind, deserialize) for topic, kind in wanted
        }
        for topic in self._statics:
            readers[topic, TF_MESSAGE] = create_reader(
                tracker, TF_MESSAGE, deserialize, is_static=True
            )
        for topic, name in self._wrenches.items():
            readers[topic, WRENCH] = create_wrench_reader(tracker, name, deserialize)
        self._send_statics(readers)
        return readers

    def _first_statics(self) -> dict[str, deque[bytes]]:
        """By topic, the static transforms that a new tracker is sent before anything else."""
        sources = self._sources.topics
        if "imu" not in sources:
            topics = static_tf_topics(self._bag, [sources["tf"]] if "tf" in sources else [])
            return {topic: deque(maxlen=STATICS_KEPT) for topic in topics}
        # An IMU's mount holds from the start, though a recorder may hear it a little later. They
        # are sent in reverse, so that the first value of a transform that changes is the one kept.
        statics: dict[str, deque[bytes]] = {}
        for topic in static_tf_topics(self._bag, [*sources.values(), self._joint_topic or ""]):
            statics[topic] = deque(maxlen=STATICS_KEPT)
            statics[topic].extendleft(
                x[3] for x in islice(self._bag.messages([topic]), STATICS_KEPT)
            )
        return statics

    def _keep_static(self, topic: str, content: bytes) -> None:
        if content in self._statics[topic]:
            self._statics[topic].remove(content)
        self._statics[topic].append(content)

    def _send_statics(self, readers: dict[tuple[str, str], Reader], after: str = "") -> list[Tick]:
        """Those of the topics that follow `after`: a robot's own overrule the global ones."""
        topics = list(self._statics)
        return [
            tick
            for topic in topics[topics.index(after) + 1 if after else 0 :]
            for content in self._statics[topic]
            for tick in readers[topic, TF_MESSAGE](content)
        ]

    def _reload(self, urdf: str) -> Tracker | None:
        try:
            return self._setup.create_tracker(urdf)
        except CentroidalError as error:
            self.diagnostics.report(
                Kind.BAD_MODEL,
                "A later robot_description in the bag is refused.",
                remedy=sentence(str(error)),
                meanwhile="The last good one stays in use.",
            )
            return None

    def _first_good_description(self) -> Tracker:
        """It holds from the start of the bag, as a latched one would have."""
        refusal = CentroidalError("the bag has no robot_description. Give the model with --urdf.")
        for *_, content in self._bag.messages([self._description] if self._description else []):
            try:
                return self._setup.create_tracker(decode_text(string_content(content)))
            except CentroidalError as error:
                refusal = error
        raise refusal
