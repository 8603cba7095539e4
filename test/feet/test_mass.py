"""The foot sensors weigh the robot."""

import re

import numpy as np
import pytest

from centroidal_ros import Robot, track
from support.stilts import HEIGHT, RATE, stilts

MASS = 11.0


def bouncing(mass, **parameters):
    """The biped bends its legs, with a beat that no second holds whole. It truly has this mass."""
    time = np.arange(4 * RATE) / RATE
    angle = 2 * np.pi * 1.3 * time
    dip, sink, push = 0.1 * np.sin(angle), 0.817 * np.cos(angle), 6.67 * np.sin(angle)
    pose = np.outer(HEIGHT - dip, np.eye(7)[2]) + np.eye(7)[6]
    wrench = np.outer(mass * (9.81 + push * 10 / 11) / 2, np.eye(6)[2])
    return track(
        Robot(stilts()),
        time,
        np.c_[dip, dip],
        np.c_[sink, sink],
        pose,
        np.outer(-sink, np.eye(6)[2]),
        wrenches={"foot0": wrench, "foot1": -wrench},
        contact_links=["foot*"],
        curvature_rate=0,
        **parameters,
    )


@pytest.mark.parametrize("share", [1.04, 0.96])
def test_a_few_percent_are_no_alarm(share):
    assert "mass_mismatch" not in bouncing(share * MASS).problems


def test_sensors_that_carry_nothing_are_named_and_no_payload_is_advised():
    assert "payloads" not in bouncing(0.0).problems["mass_mismatch"]


@pytest.mark.parametrize("extra", [0.8, -1.5])
def test_a_mismatch_has_the_kilograms_and_a_payload_that_ends_it(extra):
    text = bouncing(MASS + extra).problems["mass_mismatch"]
    measured, model = map(float, re.findall(r"([\d.]+) kg", text))
    assert (measured, model) == pytest.approx((MASS + extra, MASS), abs=0.03)
    assert "gain" in text
    payload = re.search(r'payloads: \["(.*)"\]', text)[1]
    assert "mass_mismatch" not in bouncing(MASS + extra, payloads=[payload]).problems
