"""Leg odometry on wheels and balls, which roll."""

import numpy as np
import pytest

from centroidal_ros import Robot, track
from support.robots import joint
from support.stilts import BALL, BIPED, MESH, QUADRUPED, WHEEL, collision, shaped, stilts

RATE, RADIUS = 50, 0.1
CASTER = shaped("foot_caster", 0.1, collision('sphere radius="0.02"')) + joint(
    "mount", "trunk", "foot_caster", "fixed", (0.2, 0, -0.58)
)


def driven(text, places, turning=0.0):
    """It speeds up to 1.5 m/s, on a circle of this curvature. Gives the run, speed and way."""
    time = np.arange(4 * RATE) / RATE
    ramp = np.clip((time - 0.5) / 2, 0, 1)
    speed = 1.5 * ramp**2 * (3 - 2 * ramp)
    way = (np.cumsum(speed) - speed / 2) / RATE
    gearing = (1 - turning * np.array(places)[:, 1]) / RADIUS
    random = np.random.default_rng(0)
    force = np.c_[np.gradient(speed, time), turning * speed**2, np.full_like(time, 9.81)]
    half_heading = turning * way / 2
    run = track(
        Robot(text),
        time,
        np.outer(way, gearing),
        random.normal(np.outer(speed, gearing), 0.1),
        gyro=np.outer(turning * speed, [0, 0, 1]),
        accelerometer=random.normal(force + 0.05, 0.1),
        attitude=np.c_[0 * time, 0 * time, np.sin(half_heading), np.cos(half_heading)],
        contact_links=["foot*"],
        curvature_rate=0,
    )
    return run, speed, way


@pytest.mark.parametrize(
    ("foot", "places", "options", "turning"),
    [
        (WHEEL, QUADRUPED, {}, 0.0),
        (BALL, QUADRUPED, {}, 0.0),
        (WHEEL, QUADRUPED, {"height": 0.01}, 0.0),
        (WHEEL, QUADRUPED, {"height": -0.03}, 0.0),
        (WHEEL, BIPED, {"more": CASTER}, 0.5),
    ],
    ids=["wheels", "balls", "built low", "slung under its axles", "turning, with a caster"],
)
def test_a_rolling_robots_speed_and_way_are_right(foot, places, options, turning):
    text = stilts(foot, places, "continuous", **options)
    run, speed, way = driven(text, places, turning)
    found = np.linalg.norm(run.momentum[:, :2], axis=1) / Robot(text).mass
    assert abs(found - speed).max() < 0.05
    travelled = np.linalg.norm(np.diff(run.center_of_mass[:, :2], axis=0), axis=1).sum()
    assert travelled == pytest.approx(way[-1], rel=0.01)
    assert set(run.problems) <= {"noisy_rate"}


def test_a_wheel_of_unknown_radius_is_named():
    run, _, _ = driven(stilts(MESH, QUADRUPED, "continuous"), QUADRUPED)
    assert all(f"foot{k}" in run.problems["unknown_radius"] for k in range(4))
