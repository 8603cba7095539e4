"""The replay of arrays."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches
from itertools import compress, repeat
from math import floor, isnan
from typing import Any

import numpy as np

from ..base.imus import IMU
from ..base.poses import ODOMETRY
from ..base.sources import SOURCES, source_class, topics_in_use
from ..checks.problems import Kind
from ..checks.readings import Mask
from ..clock import SECOND
from ..errors import CentroidalError, option, quoted
from ..inputs.measurements import BaseMessage, ImuMessage, JointMessage, LinkMessage, WrenchMessage
from ..logs.arrays import KEYS, WRENCH_KEY, Arrays, episodes, outside_limits, sample_period
from ..mechanics.engine import Engine
from ..mechanics.rotations import Array
from ..settings import Settings
from ..tracking.setup import Setup
from ..tracking.tick import Tick
from ..tracking.tracker import Tracker
from .recording import Replay, Step

_LONGEST_BLOCK = 0.12  # s
_MOST_BLOCK_ROWS = 128
_NO_VELOCITY = np.zeros(0)


class ArrayReplay(Replay):
    """Each episode has a tracker of its own, so that nothing carries over a restart of time.

    Attributes:
        stamps: of all samples, in nanoseconds.
        episodes: the rows of each episode. Each begins with a `Start`.
    """

    def __init__(self, engine: Engine, settings: Settings, arrays: Arrays) -> None:
        super().__init__()
        self._arrays, self.episodes = arrays, episodes(arrays.time)
        source = _source(settings, arrays)
        self._is_base_assumed = SOURCES[source].is_fixed and source != settings.base_source
        # The base has the joints' own times, so it is never late, however slow the log.
        timeout = max(settings.odometry_timeout, 3.0 * sample_period(arrays.time))
        settings = replace(settings, base_source=source, odometry_timeout=timeout)
        _check_wrench_links(engine, arrays)
        settings = replace(settings, wrench_topics=tuple(WRENCH_KEY + x for x in arrays.wrenches))
        self._engine = engine
        self.base = _described(settings, arrays)
        if self._is_base_assumed:
            self.base += ", since the log has no base pose"
        self._setup = Setup(settings, lambda: self._time)
        self.settings = settings
        self._tracker = self._setup.tracker_for(engine)
        whole_seconds = floor(arrays.time.min())
        self.time_origin = max(-whole_seconds, 0) * SECOND
        self.stamps = np.round((arrays.time - whole_seconds) * SECOND).astype(np.int64)
        self.stamps += max(whole_seconds, 0) * SECOND
        self._note_joint_order()
        self._note_other_order()
        self._note_unread()
        self._note_fixed_base()
        self._note_episodes()

    def _feed(self) -> Iterator[Step]:
        tracker = self._tracker
        for episode in self.episodes:
            if episode.start:
                tracker = self._setup.tracker_for(self._engine)
            yield tracker, []
            for rows in self._blocks(episode, tracker):
                stamps = self.stamps[rows].tolist()
                self._time = stamps[0]  # it stands in for a stamp of zero
                self._add_wrenches(tracker, stamps, rows)
                ticks = []
                for messages in self._base(stamps, rows):
                    for message in filter(None, messages):
                        ticks += tracker.add_base(message)
                ticks += tracker.add_joint_block(list(filter(None, self._joints(stamps, rows))))
                self._time = stamps[-1]
                yield tracker, ticks
            yield tracker, tracker.finish()

    def _blocks(self, episode: slice, tracker: Tracker) -> Iterator[slice]:
        """The rows that the tracker is given together: first their base, and then their joints.

        Within the timeout the order of messages changes no number, and in the benchmark a tracker
        that does each stage for many rows in turn is much faster.
        """
        longest = round(min(_LONGEST_BLOCK, 0.5 * self.settings.odometry_timeout) * SECOND)
        if self.settings.odometry_sync == "latest":  # it takes whatever has come
            longest = 0
        first = episode.start
        while first < episode.stop:
            stamps = self.stamps[first : min(first + _MOST_BLOCK_ROWS, episode.stop)]
            # It ends with a window of the checks, so that they see the node's windows.
            window_ends = self.stamps[max(first - 1, episode.start)] + tracker.time_to_checks
            in_window = stamps.searchsorted(window_ends) + 1
            in_time = stamps.searchsorted(stamps[0] + longest, "right")
            end = first + int(min(in_window, in_time))
            yield slice(first, end)
            first = end

    def _time_of(self, tick: Tick) -> int:
        return tick.stamp

    def _add_wrenches(self, tracker: Tracker, stamps: list[int], rows: slice) -> None:
        for link, wrenches in self._arrays.wrenches.items():
            for stamp, wrench in zip(stamps, wrenches[rows].tolist(), strict=True):
                if not all(map(isnan, wrench)):
                    tracker.add_wrench(WRENCH_KEY + link, WrenchMessage(stamp, link, tuple(wrench)))

    def _note_joint_order(self) -> None:
        arrays, names = self._arrays, self._arrays.joint_names
        if arrays.has_names or not names:
            return
        order = quoted(names, len(names))
        self.assumptions["Joint order"] = f"assumed, since the log has no joint names: {order}"
        if outside := outside_limits(self._tracker.engine.tree, names, arrays.s):
            naming = "joint_names in an .npz file, or --columns for a table"
            self.diagnostics.report(
                Kind.POSITION_UNITS,
                f"The columns that were taken for {quoted(outside)} are far outside those joints' "
                "limits, so the joints may be in another order or in other units.",
                remedy=f"Name the columns with {option('joint_names', naming)}.",
            )

    def _note_other_order(self) -> None:
        assumed, other = self._arrays.joint_names, self._arrays.other_order
        if other:
            first = next(k for k, name in enumerate(assumed) if name != other[k])
            self.diagnostics.report(
                Kind.UNNAMED_COLUMNS,
                "The table has no header, and its joints fit the model in two orders. The column "
                f"that was taken for {assumed[first]!r} is {other[first]!r} in the order of the "
                f"model's file, which is {quoted(other, len(other))}.",
                remedy="Name the columns with --columns.",
            )

    def _note_unread(self) -> None:
        unread, readable = self._arrays.unread, self._arrays.readable
        if not unread:
            return
        self.assumptions["Not read"] = f"{quoted(unread)}; only {quoted(readable)} are read"
        given = {key for key, value in self._arrays._asdict().items() if value is not None}
        given -= set() if self._arrays.has_names else {"joint_names"}
        absent = [key for key in KEYS if key in readable and key not in given]
        guesses = [
            f"For {quoted([key])}, did you mean {close[0]}?"
            for key in unread
            if (close := get_close_matches(key, absent, 1, 0.6))
        ]
        if guesses or self._is_base_assumed:
            self.diagnostics.report(
                Kind.UNKNOWN_PARAMETER,
                f"Nothing is read from {quoted(unread)}.",
                remedy=" ".join(guesses[:3]) or f"Use the names {quoted(readable)}.",
                meanwhile="The base is taken as fixed." if self._is_base_assumed else "",
            )

    def _note_fixed_base(self) -> None:
        tracker = self._tracker
        if not self._is_base_assumed or tracker.engine.tree.base_joints:
            return
        if not all(map(tracker.engine.moves_with_base, tracker.feet)):
            self.diagnostics.report(
                Kind.NO_ODOMETRY,
                "The robot has feet, but the log has no base pose, so the base is taken as fixed.",
                remedy="Add base_pose to the log, or gyro and accelerometer. Only if the robot "
                "was on a stand, set base_source:=fixed.",
            )

    def _note_episodes(self) -> None:
        if (count := len(self.episodes)) > 1:
            self.assumptions["Episodes"] = (
                f"{count}; the frame's end and its drift are those of the last"
            )
            self.diagnostics.report(
                Kind.TIME_RESTART,
                f"The time restarts, first at sample {self.episodes[1].start}, so each of the "
                f"{count} episodes is tracked afresh.",
                remedy="If the samples are only out of order, sort them.",
            )

    def _joints(self, stamps: list[int], rows: slice) -> Iterable[JointMessage | None]:
        """For each of these rows, the joints that have a value in it."""
        arrays = self._arrays
        velocities = repeat(_NO_VELOCITY) if arrays.s_dot is None else arrays.s_dot[rows]
        messages = map(JointMessage, stamps, repeat(arrays.joint_names), arrays.s[rows], velocities)
        if "s" not in arrays.is_empty:
            return messages
        return map(_without_empty_cells, messages, arrays.is_empty["s"][rows])

    def _base(self, stamps: list[int], rows: slice) -> Iterable[tuple[BaseMessage | None, ...]]:
        """For each of these rows, the message of each of the base's sources, if it has one."""

        def sampled(messages: Iterable[BaseMessage], *keys: str) -> Iterable[BaseMessage | None]:
            cells = [self._arrays.is_empty[x][rows] for x in keys if x in self._arrays.is_empty]
            if not cells:
                return messages
            pairs = zip(messages, map(all, np.hstack(cells)), strict=True)
            return (None if is_empty else message for message, is_empty in pairs)

        def tuples(values: Array | None) -> Iterable[Any]:
            return repeat(None) if values is None else map(tuple, values[rows].tolist())

        arrays, settings = self._arrays, self.settings
        streams: list[Iterable[BaseMessage | None]] = []
        source = source_class(settings)
        if source.measures_pose:
            twists = arrays.base_velocity if source.has_twist else None
            fields = repeat(("", "")), tuples(arrays.base_pose), tuples(twists)
            streams.append(sampled(map(LinkMessage, stamps, *fields), "base_pose"))
        if IMU in topics_in_use(settings):
            messages = map(ImuMessage, stamps, repeat(""), *map(tuples, _imu(arrays)))
            is_from_pose = arrays.attitude is None and arrays.gyro is None
            keys = ("base_pose",) if is_from_pose else ("attitude", "gyro")
            streams.append(sampled(messages, *keys, "accelerometer"))
        return zip(*streams, strict=True) if streams else [()] * len(stamps)


def _without_empty_cells(message: JointMessage, is_empty: Mask) -> JointMessage | None:
    if not is_empty.any():
        return message
    if is_empty.all():
        return None
    names = tuple(compress(message.names, ~is_empty))
    return message._replace(names=names, position=message.position[~is_empty])


def implied_parameters(arrays: Arrays, given: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters, and those that put a log's IMU to use unless `given` says otherwise."""
    implied: dict[str, Any] = {}
    if arrays.base_pose is not None:
        implied["use_gyro"] = arrays.gyro is not None
        implied["use_accelerometer"] = arrays.accelerometer is not None
    elif arrays.gyro is not None or arrays.attitude is not None:
        has_legs = arrays.accelerometer is not None and given.get("contact_links")
        implied["base_source"] = "legs" if has_legs else "imu"
    return implied | dict(given)


def _check_wrench_links(engine: Engine, arrays: Arrays) -> None:
    links = engine.tree.links
    for link in arrays.wrenches:
        if link not in links:
            likely = quoted(get_close_matches(link, links) or links)
            raise CentroidalError(
                f"there is a wrench for {link!r}, which is no link of the robot. Name the link "
                f"that it is measured in, such as {likely}."
            )


def _imu(arrays: Arrays) -> tuple[Array | None, Array | None, Array | None]:
    """Attitude, gyro and accelerometer. With neither of the first two, the base's own serve."""
    pose, twist = arrays.base_pose, arrays.base_velocity
    if arrays.attitude is None and arrays.gyro is None and pose is not None:
        return pose[:, 3:], None if twist is None else twist[:, 3:], arrays.accelerometer
    return arrays.attitude, arrays.gyro, arrays.accelerometer


def _source(settings: Settings, arrays: Arrays) -> str:
    """The base's source. Raises CentroidalError if the settings need an array that is absent."""
    name = settings.base_source
    attitude, gyro, accelerometer = _imu(arrays)
    has_imu = attitude is not None or gyro is not None
    has_pose = arrays.base_pose is not None
    if SOURCES[name].reads_tf:
        raise CentroidalError("arrays have no tf. Leave out base_source, and give base_pose.")
    if SOURCES[name].topic == ODOMETRY and not has_pose:  # the default gives way to what there is
        name = "imu" if has_imu else "fixed"
        if accelerometer is not None and not has_imu:
            raise CentroidalError(
                "an accelerometer alone is not enough. Give gyro or base_pose too."
            )
    source = SOURCES[name]
    reads_imu = source.topic == IMU
    chosen = f"base_source is {name}"
    for is_lacking, reason, array in (
        (source.measures_pose and not has_pose, chosen, "base_pose"),
        (reads_imu and not has_imu, chosen, "gyro, attitude or base_pose"),
        (source.needs_feet and accelerometer is None, chosen, "accelerometer"),
        (not reads_imu and settings.use_gyro and arrays.gyro is None, "use_gyro is set", "gyro"),
        (
            settings.use_accelerometer and accelerometer is None,
            "use_accelerometer is set",
            "accelerometer",
        ),
    ):
        if is_lacking:
            raise CentroidalError(f"{reason}, but there is no {array}. Give one.")
    return name


def _described(settings: Settings, arrays: Arrays) -> str:
    """Which arrays the base's motion comes from, and which of the IMU's are not used."""
    source = source_class(settings)
    given = [x for x in ("attitude", "gyro", "accelerometer") if getattr(arrays, x) is not None]
    if source.topic == IMU:
        used = [x for x in given if x != "accelerometer" or source.needs_feet]
        used = [x for x in used if x != "attitude" or settings.imu_orientation != "integrated"]
        parts = used
        if arrays.attitude is None and arrays.gyro is None:
            parts = ["the orientation and angular velocity of base_pose", *used]
        text = " and ".join(parts)
        if source.needs_feet:
            text = f"{settings.base_source}, with {text}"
    elif source.measures_pose:
        used = [x for x in ("gyro", "accelerometer") if getattr(settings, f"use_{x}")]
        text = f"base_pose, with {' and '.join(used)}" if used else "base_pose"
    else:
        used = []
        text = settings.base_source
    unused = [x for x in given if x not in used]
    return f"{text}; not used: {', '.join(unused)}" if unused else text
