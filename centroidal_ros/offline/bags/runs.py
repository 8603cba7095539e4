"""Tells apart the runs of a recording whose clock was reset, as simulated time can be."""

from collections import defaultdict
from dataclasses import dataclass, field

from .storage import Record

FAR = 10**9
"""Nanoseconds. A smaller step back is taken for messages that were written out of order."""
_MOST_LATCHED = 64


@dataclass(slots=True)
class _Topic:
    run: int = 0
    time: int = -(2**63)
    few: set[int] | None = field(default_factory=set)
    """Hashes of its records in this run, until there are too many for a latched topic."""

    def is_repeat(self, record: Record) -> bool:
        return self.few is not None and hash(record) in self.few


class Runs:
    """Each topic counts its own resets, since topics may be stored one after another."""

    def __init__(self) -> None:
        self._topics: defaultdict[str, _Topic] = defaultdict(_Topic)
        self._last = 0, 0

    def split(self, records: list[Record]) -> dict[int, list[Record]]:
        """By run, from 0. All records must pass through here once, in the order of storage."""
        topics, (run, before) = self._topics, self._last
        found: defaultdict[int, list[Record]] = defaultdict(list)
        for record in records:
            topic, time = topics[record[0]], record[2]
            if topic.run != run or time < topic.time:
                # Split files begin with their latched messages again, at their old times.
                is_reset = time < topic.time - FAR and not topic.is_repeat(record)
                own = topic.run + is_reset
                if is_reset and own > run:
                    for leader in _take_leaders(found[run], time):
                        topics[leader[0]].run = own
                        found[own].append(leader)
                # A topic that is rare, or begins late, misses resets that its neighbour saw.
                run = max(own, run) if abs(time - before) <= FAR else own
                if run != topic.run:
                    topic.run, topic.few = run, set()
            if topic.few is not None:
                topic.few.add(hash(record))
                if len(topic.few) > _MOST_LATCHED:
                    topic.few = None
            topic.time = before = time
            found[run].append(record)
        self._last = run, before
        return {run: part for run, part in found.items() if part}


def _take_leaders(records: list[Record], time: int) -> list[Record]:
    """Those at the end that are on the new clock already, as a restarted robot's description is."""
    first = len(records)
    while first and records[first - 1][2] <= time + FAR:
        first -= 1
    leaders = records[first:]
    del records[first:]
    return leaders
