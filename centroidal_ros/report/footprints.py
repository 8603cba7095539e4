"""Where each foot stood."""

from itertools import groupby
from math import ceil, dist

import numpy as np

from ..feet.foot import Feet, Foot
from ..feet.polygon import convex_hull
from ..feet.shapes import Pose
from ..mechanics.rotations import Array
from ..tracking.events import Start
from .keyframes import Keyframe

_MOST_PRINTS = 1500
_LONGEST_SLIDE = 0.05  # m; a foot that goes further, as a wheel does, leaves another print
_SHORTEST_STANCE = 0.05  # s; a foot that passes low in its swing leaves none


def footprints(model: Start, keyframes: list[Keyframe]) -> dict[str, list[Array]]:
    """By the foot's name, the corners of each of its prints, as (k, 2), in the world."""
    if not model.feet:
        return {}
    feet = Feet(model.engine, model.feet, model.settings.sole_size)
    touches = zip(*(_touches(feet, keyframe) for keyframe in keyframes), strict=True)
    period = (keyframes[-1].time - keyframes[0].time) / len(keyframes)
    prints = {}
    for foot, its_touches in zip(feet.each, touches, strict=True):
        stances = [x for x in _stances(its_touches) if len(x) * period >= _SHORTEST_STANCE]
        if stances:
            stride = ceil(len(stances) * len(feet.each) / _MOST_PRINTS)
            prints[foot.links[0]] = [_print(foot, stance) for stance in stances[::stride]]
    return prints


def _touches(feet: Feet, keyframe: Keyframe) -> list[Pose | None]:
    """Each foot's pose in the world; None for those that do not stand."""
    poses = feet.poses(keyframe.s, keyframe.base)
    stance = keyframe.balance.stance
    return [pose if k in stance else None for k, pose in enumerate(poses)]


def _stances(touches: tuple[Pose | None, ...]) -> list[list[Pose]]:
    """Runs of one foot's touches at one place."""
    stances: list[list[Pose]] = []
    for _, run in groupby(touches, key=bool):
        stance: list[Pose] = []
        for touch in filter(None, run):
            if not stance or dist(stance[0].position, touch.position) > _LONGEST_SLIDE:
                stance = []
                stances.append(stance)
            stance.append(touch)
    return stances


def _print(foot: Foot, stance: list[Pose]) -> Array:
    """The foot's contact points when it has the most, as near to mid-stance as that is."""
    from_the_middle = sorted(range(len(stance)), key=lambda k: abs(k - len(stance) // 2))
    points = max((foot.contact_points(stance[k]) for k in from_the_middle), key=len)
    return np.array(convex_hull(points))
