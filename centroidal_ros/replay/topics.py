"""Chooses where in a bag the base's motion comes from."""

import struct
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ..base.imus import IMU
from ..base.poses import ODOMETRY, TF
from ..base.source import SourceTopic
from ..base.sources import SOURCES, TOPICS, source_class, topics_in_use
from ..checks.diagnostics import Diagnostics
from ..errors import CentroidalError
from ..inputs.tf_chain import TfChain
from ..logs.bags.reader import Bag
from ..messages.decoders import MalformedMessageError, TfDecoder
from ..messages.inputs import TF_MESSAGE, is_our_output
from ..settings import Settings

_TF_MESSAGES_SEARCHED = 50_000
_STATIC = "_static"


class Choice(NamedTuple):
    settings: Settings
    """With the source that was chosen."""
    topics: dict[str, str]
    """By source: the base's, and then the IMU's beside it."""

    def __str__(self) -> str:
        parts = [f"{name} from {topic!r}" for name, topic in self.topics.items()]
        if self.topics and self.settings.base_source not in self.topics:
            return f"{self.settings.base_source}, with {parts[0]}"
        used = [x for x in ("gyro", "accelerometer") if getattr(self.settings, f"use_{x}")]
        return f", with the {' and '.join(used)} of ".join(parts) or "fixed"


def choose_sources(bag: Bag, settings: Settings, given: Mapping[str, str], root: str) -> Choice:
    """Find a topic for each source that the settings need.

    `given` has the topics that flags name, by source, and `root` is the robot's root link. Where
    base_source is left at odometry and the bag has none, its only other source is taken.
    """
    own = source_class(settings).topic
    if own is None:
        return Choice(settings, {})
    is_default = own == ODOMETRY
    flagged = [x for x in given if x != IMU.sensor or not _asks_for_imu(settings)]
    if len(flagged) > 1 or (flagged and not is_default and own.sensor not in flagged):
        asked = [TOPICS[x].flag for x in flagged]
        if not is_default:
            asked.append(f"base_source:={settings.base_source}")
        raise CentroidalError(
            f"{' and '.join(asked)} name different sources for the base. Keep one; "
            "for a gyro beside another source, add -p use_gyro:=true."
        )
    if is_default and flagged:
        settings = replace(settings, base_source=flagged[0])
    elif is_default and not _candidates(bag, own):
        sensor, topic = _only_candidate(bag, settings, root)
        settings = replace(settings, base_source=sensor)
        given = {sensor: topic, **given}
    topics = {x.sensor: _choose(bag, x, given.get(x.sensor)) for x in topics_in_use(settings)}
    return Choice(settings, topics)


def static_tf_topics(bag: Bag, topics: Collection[str]) -> list[str]:
    """The bag's topics of static transforms that hold for these topics' robot.

    That is tf_static in each namespace that one of them lies in. The global one comes first, and
    the innermost last.
    """
    own = ["/" + topic.lstrip("/") for topic in topics]

    def holds(static: str) -> bool:
        static = "/" + static.lstrip("/")
        namespace, _, name = static.rpartition("/")
        is_around = name == "tf" + _STATIC and any(x.startswith(f"{namespace}/") for x in own)
        return is_around or any(static == x + _STATIC for x in own)

    found = (topic for topic, kind in bag.counts if kind == TF_MESSAGE and holds(topic))
    return sorted(found, key=lambda topic: (topic.count("/"), topic))


def _asks_for_imu(settings: Settings) -> bool:
    return settings.use_gyro or settings.use_accelerometer


def _candidates(bag: Bag, wanted: SourceTopic) -> list[str]:
    fitting = bag.topics_of(wanted.types)
    return [x for x in fitting if not is_our_output(x) and not x.endswith("tf" + _STATIC)]


def _choose(bag: Bag, wanted: SourceTopic, given: str | None) -> str:
    topic = bag.choose(wanted.types, given, wanted.flag, among=_candidates(bag, wanted))
    if topic is None:
        found = [f"{name!r} ({kind})" for name, kind in sorted(bag.counts)[:20]]
        raise CentroidalError(
            f"the bag has no {' or '.join(wanted.types)}, but {', '.join(found)}. "
            "Check base_source and use_gyro."
        )
    return topic


def _only_candidate(bag: Bag, settings: Settings, root: str) -> tuple[str, str]:
    """The sensor and the topic of the one source that a bag with no odometry has."""
    chains = {topic: _tf_chain(bag, topic, settings, root) for topic in _candidates(bag, TF)}
    candidates = [
        (sensor, topic)
        for sensor, wanted in TOPICS.items()
        for topic in _candidates(bag, wanted)
        if topic not in chains or chains[topic].is_found
    ]
    poses = [x for x in candidates if SOURCES[x[0]].measures_pose]
    if poses and _asks_for_imu(settings):
        candidates = poses
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        choices = ", or ".join(f"{TOPICS[name].flag} {topic!r}" for name, topic in candidates[:20])
        raise CentroidalError(
            f"the bag has no odometry, and several other sources for the base. Choose {choices}. "
            "For a gyro beside a pose or tf, add -p use_gyro:=true."
        )
    on_tf = "".join(
        f" The base is not on {topic!r} either. {chain.trouble(0)}"
        for topic, chain in chains.items()
    )
    raise CentroidalError(
        f"the bag has no Odometry, Imu or pose.{on_tf} For a bolted robot, or for results "
        "relative to the root link, add -p base_source:=fixed."
    )


def _tf_chain(bag: Bag, topic: str, settings: Settings, root: str) -> TfChain:
    """The chain to the base, as far as the beginning of this topic shows it."""
    chain, decoder = TfChain(root, settings, Diagnostics()), TfDecoder()
    for source, kind, _, content in islice(
        bag.messages([topic, *static_tf_topics(bag, [topic])]), _TF_MESSAGES_SEARCHED
    ):
        try:
            message = decoder.decode(content) if kind == TF_MESSAGE else None
        except (MalformedMessageError, struct.error):
            continue
        if message is not None:
            chain.adapt(message._replace(is_static=source != topic))
        if chain.is_found:
            break
    return chain
