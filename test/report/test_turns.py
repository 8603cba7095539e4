"""Orientations as angles to plot."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros.report.turns import Turns


def test_turns_are_continuous_through_crooked_flips_and_do_not_creep_under_a_wobble():
    t, first = np.linspace(0, 1, 2000)[:, None], Rotation.from_rotvec([0.3, -0.2, 2.0])
    wobble = 0.1 * np.c_[np.sin(100 * t), np.cos(100 * t) - 1, 0 * t]

    def turns(rotations):
        rows = np.c_[
            (first * rotations).as_quat(), np.tile([0, 0, np.sin(0.1), np.cos(0.1)], t.shape)
        ]
        follower = Turns()
        return np.vstack([follower.follow(0 * x[:, 0], x) for x in np.split(rows, 40)])

    wobbling = Rotation.from_rotvec(wobble)
    frame = (wobbling * Rotation.from_rotvec([0, 0, 0.2])).as_rotvec()
    assert_allclose(turns(wobbling), np.c_[wobble, frame], atol=1e-9)
    flipping = turns(Rotation.from_rotvec(t * [0, 6 * np.pi, 0]) * wobbling)
    assert abs(np.diff(flipping, axis=0)).max() < 0.03
    assert flipping[-1, 1] == pytest.approx(6 * np.pi, rel=0.02)
