"""Merges batches of messages into the order of time, with few of them in memory."""

import heapq
import os
import pickle
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from operator import itemgetter
from typing import IO, NamedTuple

Record = tuple[str, str, int, bytes]
"""Topic, type, time of recording in nanoseconds, and content."""

MEMORY_BYTES = 32 << 20
_BYTES_AROUND_CONTENT = 150


class Batch(NamedTuple):
    start: int
    """No record is earlier."""
    read: Callable[[], Iterator[Record]]
    is_sorted: bool


def in_time_order(batches: Sequence[Batch]) -> Iterator[Record]:
    """A batch is read when its time comes. Records of one time keep the order that is given."""
    heap: list[tuple[int, int, Record | None, Iterator[Record]]]
    with ExitStack() as stack:
        sorter = _Sorter(stack)
        # An entry with no record holds the place of a batch that has not been read.
        heap = [(x.start, rank, None, sorter.records(x)) for rank, x in enumerate(batches)]
        heapq.heapify(heap)
        while heap:
            _, rank, record, rest = heap[0]
            if record:
                yield record
            if record := next(rest, None):
                heapq.heapreplace(heap, (record[2], rank, record, rest))
            else:
                heapq.heappop(heap)


class _Sorter:
    """Where more batches overlap in time than memory should hold, they wait in a file."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._held_bytes = 0

    @cached_property
    def _file(self) -> IO[bytes]:
        return self._stack.enter_context(tempfile.TemporaryFile())

    def records(self, batch: Batch) -> Iterator[Record]:
        if batch.is_sorted:
            yield from batch.read()
            return
        records = sorted(batch.read(), key=itemgetter(2))
        if self._held_bytes > MEMORY_BYTES:
            yield from self._through_file(records)
            return
        size = sum(len(record[3]) + _BYTES_AROUND_CONTENT for record in records)
        self._held_bytes += size
        yield from records
        self._held_bytes -= size

    def _through_file(self, records: list[Record]) -> Iterator[Record]:
        file = self._file
        offset = file.seek(0, os.SEEK_END)
        file.writelines(map(pickle.dumps, records))
        records.clear()
        end = file.tell()
        while offset < end:
            file.seek(offset)
            record = pickle.load(file)
            offset = file.tell()
            yield record
