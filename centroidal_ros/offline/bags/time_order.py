"""Merges batches of messages into the order of runs and time, with few of them in memory."""

import heapq
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from itertools import accumulate
from operator import itemgetter
from typing import IO, NamedTuple

from .runs import Runs
from .storage import Record

MEMORY_BYTES = 32 << 20
_BYTES_AROUND_CONTENT = 150
_END = sys.maxsize
_TIME, _CONTENT = itemgetter(2), itemgetter(3)
_Entry = tuple[int, int, int, Record | None, Iterator[Record]]
"""Run, time, rank of the batch, its next record unless it is yet to begin, and the rest."""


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
        runs, sorter = Runs(), _Sorter(stack)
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
