"""A verdict takes effect at the same stamp, however its review is run."""

import pytest

from centroidal_ros.checks.schedule import Reviews, ReviewSchedule
from centroidal_ros.checks.thresholds import VERDICT_DELAY, WINDOW_LENGTHS
from centroidal_ros.clock import SECOND

PIECES = 5


def follow(pieces_between_samples):
    """At 100 Hz: each window's end and verdict, and how many pieces held up a sample."""
    reviews, adopted, pieces = Reviews(0.0), [], []

    def review(end):
        for _ in range(PIECES):
            pieces.append(is_in_sample)
            yield
        return end

    schedule = ReviewSchedule(reviews, lambda: review(stamp), lambda *both: adopted.append(both))
    for stamp in range(0, SECOND, SECOND // 100):
        is_in_sample = True
        if stamp >= schedule.next_stamp:
            schedule.advance(stamp)
        is_in_sample = False
        for _ in range(pieces_between_samples):
            reviews.run_piece()
    return adopted, sum(pieces)


@pytest.mark.parametrize("pieces_between_samples", [0, 1, 100])
def test_the_verdict_follows_its_window_by_a_fixed_delay(pieces_between_samples):
    adopted, _ = follow(pieces_between_samples)
    ends = [sum((2 * WINDOW_LENGTHS)[:count]) for count in range(1, 5)]
    assert adopted == [(end, end + VERDICT_DELAY) for end in ends]


def test_a_sample_runs_pieces_only_if_there_was_no_time_between_samples():
    assert follow(pieces_between_samples=1)[1] == 0
    assert follow(pieces_between_samples=0)[1] == 4 * PIECES
