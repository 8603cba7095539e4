"""When a stream is reviewed, and when the verdict takes effect. Stamps alone decide both.

A review is too long to run within a tick, so the node runs it in pieces, whenever it has time. If
its verdict took effect when the last piece ends, the machine's speed would change the numbers. So
a review reads only a copy of its window, and its verdict takes effect VERDICT_DELAY after the
window's end. Pieces that are left then are run at once.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from itertools import cycle
from math import inf
from typing import Generic, TypeVar

from .thresholds import VERDICT_DELAY, WINDOW_LENGTHS
from .time_scale import RateHistory

Verdict = TypeVar("Verdict")
Reviewing = Generator[None, None, Verdict]
"""A review that yields between pieces of its work, and returns its verdict."""

_MOST_QUEUED = 1024  # one that is pushed out is still finished by its own schedule


class Reviews:
    """What the reviews of one tracker's streams share.

    `longest_delay` is how far one stream may be behind another, in nanoseconds.

    Attributes:
        rates: what each stream's rate has been found to be.
    """

    def __init__(self, longest_delay: float) -> None:
        self.rates = RateHistory(longest_delay)
        self._queue: deque[Iterator[None]] = deque(maxlen=_MOST_QUEUED)

    def enqueue(self, pieces: Iterator[None]) -> None:
        self._queue.append(pieces)

    def run_piece(self) -> bool:
        """Run a piece of the oldest review. Returns False if there was none to run."""
        if not self._queue:
            return False
        for _ in self._queue[0]:
            return True
        self._queue.popleft()
        return True


class ReviewSchedule(Generic[Verdict]):
    """Cuts one stream into windows. Call `advance` at each stamp that reaches `next_stamp`.

    At a window's end it calls `begin`, which copies the window and returns its review, or None if
    there is nothing to review yet. Later it calls `adopt` with the verdict and the present stamp.
    """

    def __init__(
        self,
        reviews: Reviews,
        begin: Callable[[], Reviewing[Verdict] | None],
        adopt: Callable[[Verdict, int], None],
    ) -> None:
        self._reviews = reviews
        self._begin = begin
        self._adopt = adopt
        self._lengths = cycle(WINDOW_LENGTHS)
        self._pieces: Iterator[None] | None = None
        self._verdict: Verdict
        self.restart()

    def restart(self) -> None:
        """The next stamp begins a window, even if it is an earlier one."""
        self._window_ends: int | None = None
        self.next_stamp = -inf

    def advance(self, stamp: int) -> None:
        if self._pieces is not None:
            pieces = self._pieces
            self._pieces = None
            for _ in pieces:
                pass
            self._adopt(self._verdict, stamp)
        if self._window_ends is None:
            self._window_ends = stamp + next(self._lengths)
        self.next_stamp = self._window_ends
        if stamp < self._window_ends:
            return
        # Counting from the last end keeps the windows of slow and fast streams in step.
        is_after_gap = stamp - self._window_ends > VERDICT_DELAY
        self._window_ends = (stamp if is_after_gap else self._window_ends) + next(self._lengths)
        self.next_stamp = self._window_ends
        if (review := self._begin()) is not None:
            self._pieces = self._keep_verdict(review)
            self._reviews.enqueue(self._pieces)
            self.next_stamp = stamp + VERDICT_DELAY

    def _keep_verdict(self, review: Reviewing[Verdict]) -> Iterator[None]:
        self._verdict = yield from review
