"""Puts a bag's messages in order of time, with few of them in memory.

A recording whose clock was reset, as simulated time can be, is given one run after another.
"""

import heapq
import os
import pickle
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from operator import itemgetter
from typing import IO, NamedTuple

from .storage import Record

MEMORY_BYTES = 32 << 20
_BYTES_AROUND_CONTENT = 150
_END = sys.maxsize
_TIME, _CONTENT = itemgetter(2), itemgetter(3)
_Entry = tuple[int, int, int, Record | None, Iterator[Record]]
"""Run, time, rank of the batch, its next record unless it is yet to begin, and the rest."""
_RESET_STEP = 10**9
"""Nanoseconds. A smaller step back is taken for messages that were written out of order."""
_MOST_LATCHED = 64


class Batch(NamedTuple):
    start: int
    """No record is earlier."""
    read: Callable[[], Iterator[Record]]


def in_time_order(batches: Sequence[Batch]) -> Iterator[Record]:
    """Run after run. Records of one time keep the order of `batches`, which is that of storage.

    Only reading in that order shows the runs, so a batch that is not due yet is read twice.
    """
    # For each batch, the run and time that no record of a later batch comes before.
    starts = [(_END, 0), *((0, x.start) for x in batches[:0:-1])]
    limits = reversed(list(accumulate(starts, min)))
    heap: list[_Entry] = []
    with ExitStack() as stack:
        runs, sorter = _Runs(), _Sorter(stack)
        for rank, (batch, limit) in enumerate(zip(batches, limits, strict=False)):
            parts = runs.split(list(batch.read()))
            for run, records in parts.items():
                start = min(map(_TIME, records))
                if len(parts) == 1 and (run, start) > limit:
                    rest = sorter.later(batch)
                else:
                    rest = sorter.now(records)
                heapq.heappush(heap, (run, start, rank, None, rest))
            yield from _up_to(limit, heap)


def _up_to(limit: tuple[int, int], heap: list[_Entry]) -> Iterator[Record]:
    while heap and heap[0][:2] <= limit:
        run, _, rank, first, rest = heapq.heappop(heap)
        if first:
            yield first
        # What comes before all the others needs no turn on the heap.
        next_run, next_time = min(heap[0][:2], limit) if heap else limit
        for record in rest:
            if run == next_run and record[2] >= next_time:
                heapq.heappush(heap, (run, record[2], rank, record, rest))
                break
            yield record


class _Sorter:
    """Where more batches overlap in time than memory should hold, they wait in a file."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._held_bytes = 0

    @cached_property
    def _file(self) -> IO[bytes]:
        return self._stack.enter_context(tempfile.TemporaryFile())

    def later(self, batch: Batch) -> Iterator[Record]:
        yield from self.now(list(batch.read()))

    def now(self, records: list[Record]) -> Iterator[Record]:
        records.sort(key=_TIME)
        if self._held_bytes > MEMORY_BYTES:
            return self._through_file(records)
        size = sum(map(len, map(_CONTENT, records))) + len(records) * _BYTES_AROUND_CONTENT
        self._held_bytes += size
        return self._from_memory(records, size)

    def _from_memory(self, records: list[Record], size: int) -> Iterator[Record]:
        yield from records
        self._held_bytes -= size

    def _through_file(self, records: list[Record]) -> Iterator[Record]:
        file = self._file
        offset = file.seek(0, os.SEEK_END)
        file.writelines(map(pickle.dumps, records))
        records.clear()
        return self._from_file(offset, file.tell())

    def _from_file(self, offset: int, end: int) -> Iterator[Record]:
        file = self._file
        while offset < end:
            file.seek(offset)
            record = pickle.load(file)
            offset = file.tell()
            yield record


@dataclass(slots=True)
class _Topic:
    run: int = 0
    time: int = -(2**63)
    hashes: set[int] | None = field(default_factory=set)
    """Hashes of its records in this run, until there are too many for a latched topic."""

    def is_repeat(self, record: Record) -> bool:
        return self.hashes is not None and hash(record) in self.hashes


class _Runs:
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
                is_reset = time < topic.time - _RESET_STEP and not topic.is_repeat(record)
                own = topic.run + is_reset
                if is_reset and own > run:
                    for early in _take_early_records(found[run], time):
                        topics[early[0]].run = own
                        found[own].append(early)
                # A topic that is rare, or begins late, misses resets that its neighbour saw.
                run = max(own, run) if abs(time - before) <= _RESET_STEP else own
                if run != topic.run:
                    topic.run, topic.hashes = run, set()
            if topic.hashes is not None:
                topic.hashes.add(hash(record))
                if len(topic.hashes) > _MOST_LATCHED:
                    topic.hashes = None
            topic.time = before = time
            found[run].append(record)
        self._last = run, before
        return {run: part for run, part in found.items() if part}


def _take_early_records(records: list[Record], time: int) -> list[Record]:
    """Remove and return the last records, as far as they are on the clock that is now at `time`.

    A restarted robot's description comes before any topic has shown the reset.
    """
    first = len(records)
    while first and records[first - 1][2] <= time + _RESET_STEP:
        first -= 1
    early = records[first:]
    del records[first:]
    return early
