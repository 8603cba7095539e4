"""A robot that is not on its feet has no ZMP, polygon or margin, and the fall is named."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot, track
from centroidal_ros.inputs.measurements import LinkMessage
from support import g1
from support.footed import FOOTED, backflip, balanced, known
from support.robots import joint
from support.stilts import QUADRUPED, SOLE, WHEEL, messages, standing, stilts
from support.trotting import ODOMETRY, tracked

ON_A_FOOTPRINT = '<link name="footprint"/>' + joint(
    "up", "footprint", "trunk", "fixed", (0, 0, 0.5)
)


def turned(axis, degrees):
    return 0.0, 0.0, 0.1, *Rotation.from_euler(axis, degrees, degrees=True).as_quat()


def folded(depth):
    """The quadruped's joints, with its feet this far under its hips."""
    bend = np.arccos(depth / 0.4)
    return np.tile([0, bend, -2 * bend], 4)


def has_balance(run):
    found = [np.isfinite(x[-1]).any() for x in (run.zmp, run.support_polygon, run.stability_margin)]
    assert len(set(found)) == 1
    assert ("fallen" in run.problems) != found[0]
    return found[0]


@pytest.mark.parametrize("smooth", [False, True])
def test_the_g1_has_none_of_them_on_the_ground(smooth):
    log = g1.recording(50, noise=0.0, seconds=30)
    rows = log.time > 23
    arrays = {x: getattr(log, x)[rows] for x in ("time", "s", "s_dot", *ODOMETRY)}
    run = tracked(log, **arrays, smooth=smooth)
    is_down = log.center[rows, 2] < 0.25
    assert is_down.sum() > 150
    for values in run.zmp, run.support_polygon, run.stability_margin:
        assert np.isnan(values[is_down]).all()
    assert np.isfinite(run.stability_margin[5:100]).mean() > 0.95
    assert "fallen" in run.problems


@pytest.mark.parametrize(
    ("depth", "pose"),
    [
        (0.025, turned("x", 0)),
        (0.3, turned("x", 90)),
        (0.1, turned("x", 90)),
        (0.3, turned("x", 180)),
    ],
    ids=["belly", "side", "side, with folded legs", "back"],
)
def test_a_quadruped_that_lies_has_fallen(depth, pose):
    assert not has_balance(standing(FOOTED, folded(depth), 0.8, pose))


def test_a_quadruped_that_sits_on_its_tail_has_fallen_and_one_on_its_hind_legs_has_not():
    upright = turned("y", -90)
    assert not has_balance(
        standing(FOOTED, folded(0.2) * np.repeat([1, 1, -1, -1], 3), 0.8, upright)
    )
    assert has_balance(standing(FOOTED, [0, 0, 0] * 2 + [0, np.pi / 2, 0] * 2, 0.8, upright))


def test_a_thick_trunk_on_the_ground_shows_in_its_shape():
    thick = FOOTED.replace('size="0.4 0.2 0.1"', 'size="0.4 0.2 0.25"')
    assert not has_balance(standing(thick, folded(0.1), 0.8))


@pytest.mark.parametrize(
    ("text", "s", "given"),
    [
        (FOOTED, folded(0.1), {}),
        (FOOTED, folded(0.3), {"pose": turned("y", 20)}),
        (stilts(SOLE, more=ON_A_FOOTPRINT), 0.0, {}),
        (stilts(WHEEL, QUADRUPED, "continuous", -0.05), 0.0, {"pose": turned("y", 10)}),
        (stilts(), 0.0, {"contact_links": ["foot0"]}),
    ],
    ids=["deep crouch", "slope", "root link on the ground", "low car on a ramp", "one foot named"],
)
def test_these_stand(text, s, given):
    assert has_balance(standing(text, s, 0.8, **given))


def test_a_backflip_is_no_fall():
    run = balanced(backflip())
    assert "fallen" not in run.problems
    stamps, _ = known(run, "zmp")
    assert stamps[-1] == run.ticks[-1].stamp


def test_a_bolted_robot_cannot_fall():
    still = np.full((40, 2), 1.0)
    given = {"contact_links": ["foot*"], "base_source": "fixed"}
    assert has_balance(track(Robot(stilts()), np.arange(40) / 50, still, 0 * still, **given))


def test_all_comes_back_when_it_stands_again():
    def lying(message):
        is_pose = isinstance(message, LinkMessage)
        return message._replace(pose=turned("y", 90)) if is_pose else message

    run = balanced(None, messages=list(map(lying, messages(1.0))), urdf=stilts())
    assert "fallen" in run.active
    assert run.ticks[-1].balance.support_polygon == ()
    run.feed(messages(1.0, start=1.0))
    assert "fallen" not in run.active
    assert run.ticks[-1].balance.stability_margin == pytest.approx(0.07)
