"""Series of bounded size."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from centroidal_ros.report.thinning import Series


def thinned(rows, batch):
    series = Series()
    for first in range(0, len(rows), batch):
        series.extend(rows[first : first + batch])
    return series


def test_a_short_series_is_kept_whole_and_broken_between_its_segments():
    rows = np.array([[0, 0, 5.0], [1, 0, np.nan], [1, 1, 7.0]])
    assert_array_equal(thinned(rows, 2).line(), [[0, 5], [1, np.nan], [1, np.nan], [1, 7]])


@pytest.mark.parametrize("batch", [37, 256, 50_000])
def test_every_span_keeps_its_extremes_and_a_ramp_stays_on_its_line(batch):
    k = np.arange(50_000)
    t = k / 1000 + 600 * (k > 30_002)
    noise = np.random.default_rng(0).standard_cauchy(len(k))
    sparse = np.where(k == 30_002, 900.0, np.nan)
    series = thinned(np.c_[t, k > 30_002, -2 * t, noise, sparse], batch)
    line = series.line()
    assert 4096 < len(line) <= 8193
    (gap,) = np.flatnonzero(np.isnan(line[:, 1]))
    assert_allclose(line[[gap - 1, gap + 1], 0], [30.002, 630.003])
    line = np.delete(line, gap, axis=0)
    assert_allclose(line[:, 1], -2 * line[:, 0])
    assert set(line[line[:, 3] == 900, 0] // series.span) == {30.002 // series.span}
    for span in np.unique(t // series.span)[::50]:
        given = noise[t // series.span == span]
        in_order = given[sorted([given.argmin(), given.argmax()])]
        assert_array_equal(line[line[:, 0] // series.span == span, 2], in_order)


def test_many_short_segments_leave_no_extreme_without_a_line_to_it():
    k = np.arange(50_000)
    values = thinned(np.c_[k / 10, k // 3, k == 777], 256).line()[:, 1]
    (peak,) = np.flatnonzero(values == 1)
    assert 0 in values[peak - 1 : peak + 2]


def test_memory_does_not_grow():
    series = Series()
    peaks = []
    tracemalloc.start()
    for block in range(400):
        series.extend(np.c_[block + np.arange(1000) / 1000, np.zeros((1000, 5))])
        peaks.append(tracemalloc.get_traced_memory()[1])
    tracemalloc.stop()
    assert peaks[-1] < 1.2 * peaks[40]
