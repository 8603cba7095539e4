"""The node with foot sensors, and with payloads that change while it runs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.stilts import messages, stilts

WEIGHT = 11 * 9.81


def readings(_):
    left, right = ((0.0, 0.0, share * WEIGHT, 0.0, -1.0, 0.0) for share in (0.75, 0.25))
    return {"foot0": left, "foot1": right}


def set_payloads(node, value):
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter

    request = SetParameters.Request(
        parameters=[Parameter("payloads", value=value).to_parameter_msg()]
    )
    return node.call(SetParameters, "centroidal_state_publisher/set_parameters", request).results[0]


def test_it_publishes_the_feets_topics_and_follows_the_payloads(live):
    from support.live import numbers

    parameters = {"robot_description": stilts(), "contact_links": ["foot*"]}
    parameters["wrench_topics"] = ["foot0/wrench", "foot1/wrench"]
    topics = "support_polygon", "stability_margin", "center_of_pressure", "external_wrench"
    node = live(parameters, ("momentum", *topics))
    node.play(messages(0.4, readings))
    node.wait(lambda: all(node.got[topic] for topic in topics))
    assert_allclose(numbers(node.got["center_of_pressure"][-1].point), [2 / WEIGHT, 0.05, 0])
    assert len(node.got["support_polygon"][-1].polygon.points) == 4
    assert node.got["stability_margin"][-1].data == pytest.approx(0.07)

    refused = set_payloads(node, ["torso 4"])
    assert not refused.successful
    assert "torso" in refused.reason
    for start, payloads, mass in (0.4, ["trunk 4 0.15 0 0"], 15), (0.8, [""], 11):
        assert set_payloads(node, payloads).successful
        node.got["external_wrench"].clear()
        node.play(messages(0.4, start=start))  # the sensors are silent now
        node.wait(lambda: node.got["external_wrench"])
        forces = np.array([x.wrench.force.z for x in node.got["external_wrench"]])
        assert_allclose(forces, mass * 9.81)
    assert len(node.got["momentum"]) == 60
