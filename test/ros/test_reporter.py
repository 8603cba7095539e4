"""What the node's log says of a problem that lasts."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from support.robots import WALKER
from support.streams import joints, odometry, stream, times

LOG_THROTTLE = 5.0  # s


@pytest.mark.slow
def test_a_lasting_problem_is_logged_once_though_its_words_change(live):
    def zeroed(count):
        return lambda t: joints(t, velocity=joints(t).velocity * (np.arange(4) >= count))

    def flawed(t):
        return odometry(t, pose=(np.nan,) * 7) if t == 1.5 else odometry(t)

    node = live({"robot_description": WALKER})
    node.play(stream(zeroed(1), flawed, times(2.0)))
    first = node.status_with("zero_velocity")["zero_velocity"]
    node.spin(LOG_THROTTLE)
    node.play(stream(zeroed(4), at=times(2.0, start=2.01)))
    node.wait(lambda: node.statuses[-1]["zero_velocity"] != first)
    node.spin(0.5)
    assert node.log.count("[zero_velocity]") == node.log.count("[bad_odometry]") == 1
    assert "--" not in node.log


@pytest.mark.slow
def test_each_refused_description_is_logged_with_its_own_flaw(live):
    node = live({})
    node.describe("<robot")
    node.wait(lambda: "XML" in node.log)
    node.describe('<robot name="empty"/>')
    node.wait(lambda: "no link" in node.log)
    assert node.log.count("[bad_model]") == 2
