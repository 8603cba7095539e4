"""The least margin, and the greatest tilt."""

from math import radians

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from centroidal_ros.mechanics.motion import Motion
from centroidal_ros.report.tipping import Tipping
from support.streams import Run, stream, times


@pytest.fixture(scope="module")
def tick():
    return Run(stream(at=times(0.05))).ticks[-1]


def test_the_least_margin_is_not_taken_from_the_ends_or_beside_a_jump(tick):
    margins = {0: -0.5, 40: -0.03, 99: -0.6, 101: -0.7, 199: -0.8}
    tipping = Tipping()
    for k in range(200):
        balance = tick.balance._replace(stability_margin=margins.get(k, -0.001))
        tipping.add(k / 100, 0, tick._replace(balance=balance, epoch=k // 100))
        if k == 10:
            assert tipping.least_margin().value == -0.5  # there is nothing better yet
    least = tipping.least_margin()
    assert (least.value, least.moment.time) == (-0.03, 0.4)
    assert (tipping.ticks_near, tipping.ticks_with_margin) == (195, 200)


def test_a_turn_about_the_vertical_is_no_tilt_however_the_root_link_is_mounted(tick):
    mount = Rotation.from_rotvec([1.2, 0.3, -0.5])
    tipping = Tipping()
    for time, (pitch, heading) in enumerate([(0, 0), (0, 170), (25, 90), (10, 0)]):
        turned = Rotation.from_euler("yz", [pitch, heading], degrees=True) * mount
        base = tick.motion.base._replace(orientation=tuple(turned.as_quat()))
        tipping.add(time, 0, tick._replace(motion=Motion(tick.motion.shape, np.zeros(4), base)))
    tilt = tipping.greatest_tilt()
    assert (tilt.value, tilt.moment.time) == (pytest.approx(radians(25)), 2)
