"""Chooses where in a bag the base's motion comes from."""

import struct
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ..checks.diagnostics import Diagnostics
from ..errors import CentroidalError, quoted
from ..inputs.tf_chain import TfChain
from ..logs.bags.reader import Bag
from ..messages.decoders import MalformedMessageError, TfDecoder
from ..messages.inputs import SOURCES, TF_MESSAGE, is_our_output, sources_in_use
from ..settings import Settings

FLAGS = {name: f"--{source.topic.lstrip('/')}-topic" for name, source in SOURCES.items()}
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
    name = settings.base_source
    if name == "fixed":
        return Choice(settings, {})
    flagged = [x for x in given if x != "imu" or not _uses_imu_beside(settings)]
    needed = sources_in_use(settings)[0]
    if len(flagged) > 1 or (flagged and needed not in ("odometry", *flagged)):
        asked = [FLAGS[x] for x in flagged] + [f"base_source:={name}"] * (name != "odometry")
        raise CentroidalError(
            f"{' and '.join(asked)} name different sources for the base. Keep one; "
            "for a gyro beside another source, add -p use_gyro:=true."
        )
    if name == "odometry" and flagged:
        name = flagged[0]
    elif name == "odometry" and not _topics(bag, name):
        name, topic = _only_candidate(bag, settings, root)
        given = {name: topic, **given}
    settings = replace(settings, base_source=name)
    return Choice(settings, {x: _topic(bag, x, given.get(x)) for x in sources_in_use(settings)})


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


def _uses_imu_beside(settings: Settings) -> bool:
    return "imu" in sources_in_use(replace(settings, base_source="odometry"))


def _topics(bag: Bag, name: str) -> list[str]:
    fitting = {topic for topic, kind in bag.counts if kind in SOURCES[name].types}
    return sorted(x for x in fitting if not is_our_output(x) and not x.endswith("tf" + _STATIC))


def _topic(bag: Bag, name: str, given: str | None) -> str:
    types, fitting = SOURCES[name].types, _topics(bag, name)
    what, flag = " or ".join(types), FLAGS[name]
    if given is not None:
        kinds = {k: topic for topic, k in bag.counts if topic.lstrip("/") == given.lstrip("/")}
        if topic := next((kinds[kind] for kind in types if kind in kinds), None):
            return topic
        other = f", but {quoted(kinds)}" if kinds else ""
        raise CentroidalError(
            f"the bag has no {what} on {given!r}{other}. "
            f"Give {flag} one of its topics of that type: {quoted(fitting, 50)}."
        )
    if len(fitting) > 1:
        raise CentroidalError(
            f"several topics have {what}: {quoted(fitting, 50)}. Choose one with {flag}."
        )
    if not fitting:
        found = [f"{topic!r} ({kind})" for topic, kind in sorted(bag.counts)[:20]]
        raise CentroidalError(
            f"the bag has no {what}, but {', '.join(found)}. Check base_source and use_gyro."
        )
    return fitting[0]


def _only_candidate(bag: Bag, settings: Settings, root: str) -> tuple[str, str]:
    candidates = [("pose", topic) for topic in _topics(bag, "pose")]
    chains = {topic: _tf_chain(bag, topic, settings, root) for topic in _topics(bag, "tf")}
    candidates += [("tf", topic) for topic, chain in chains.items() if chain.is_found]
    if not (_uses_imu_beside(settings) and candidates):
        candidates += [("imu", topic) for topic in _topics(bag, "imu")]
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        choices = ", or ".join(f"{FLAGS[name]} {topic!r}" for name, topic in candidates[:20])
        raise CentroidalError(
            f"the bag has no odometry, and several other sources for the base. Choose {choices}. "
            "For a gyro beside a pose or tf, add -p use_gyro:=true."
        )
    on_tf = "".join(f" On {topic!r}, {chain.trouble(0)}." for topic, chain in chains.items())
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
