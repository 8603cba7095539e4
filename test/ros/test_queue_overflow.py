"""The estimate of lost messages, against a simulated queue that keeps its newest."""

from collections import deque

import numpy as np
import pytest

from centroidal_ros.ros.queue_overflow import QueueOverflow

DEPTH, PERIOD = 100, 1_000_000


def lost(sends, reads, clock_offset=lambda t: 0):
    """Estimated and true, for messages sent and read at these times, in periods."""
    jitter = np.random.default_rng(0).uniform(0, 0.2, len(sends))
    events = [(t, True) for t in np.array(sends) + jitter] + [(t + 0.3, False) for t in reads]
    queue, overflow, estimate, true = deque(maxlen=DEPTH), QueueOverflow(DEPTH), 0, 0
    for t, is_send in sorted(events):
        if is_send:
            true += len(queue) == DEPTH
            queue.append(round((1e6 + t) * PERIOD))
        elif queue:
            now = round((1e6 + t + clock_offset(t)) * PERIOD)
            estimate += overflow.lost_before(queue.popleft(), now)
        else:
            overflow.note_empty()
    return estimate, true


def but_for(start, end, step):
    return [t for t in np.arange(0, 2000, step) if not start <= t < end]


@pytest.mark.parametrize("offset", [0, 5000, -5000])
@pytest.mark.parametrize(
    "reads",
    [but_for(500, 900, 0.25), [*np.arange(0, 300, 0.5), *np.arange(300, 2400, 1.7)]],
    ids=["a stall", "an overload"],
)
def test_an_overflow_is_counted_whatever_the_publishers_clock(reads, offset):
    estimate, true = lost(range(2000), reads, lambda t: offset)
    assert estimate == pytest.approx(true, rel=0.1)
    assert true > 250


@pytest.mark.parametrize(
    ("sends", "reads", "clock_offset"),
    [
        (range(2000), but_for(500, 590, 0.25), lambda t: 0),
        (but_for(500, 900, 1), but_for(0, 0, 0.25), lambda t: 0),
        (but_for(500, 900, 1), but_for(495, 900, 0.25), lambda t: 0),
        (but_for(500, 900, 1), but_for(0, 0, 0.25), lambda t: 5000 * (t > 300)),
    ],
    ids=["a short stall", "a pause", "all is frozen", "the clock is set"],
)
def test_nothing_is_counted_where_nothing_is_lost(sends, reads, clock_offset):
    assert lost(sends, reads, clock_offset) == (0, 0)
