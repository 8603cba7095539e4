"""Where each foot stood."""

from itertools import groupby
from math import ceil, dist
from typing import NamedTuple

import numpy as np

from ..feet.foot import Feet
from ..feet.polygon import convex_hull
from ..mechanics.rotations import Array, Vector
from ..tracking.events import Start
from .snapshots import Snapshot

_MOST_PRINTS = 1500
_LONGEST_SLIDE = 0.05  # m; a foot that goes further, as a wheel does, leaves another print
_SHORTEST_STANCE = 0.05  # s; a foot that passes low in its swing leaves none


class _Touch(NamedTuple):
    time: float
    place: Vector
    """Of the foot's origin."""
    points: list[Vector]


def footprints(model: Start, snapshots: list[Snapshot]) -> dict[str, list[Array]]:
    """By the foot's name, the corners of each of its prints, as (k, 2), in the world."""
    if not model.feet:
        return {}
    feet = Feet(model.engine, model.feet, model.settings.sole_size)
    touches = zip(*(_touches(feet, snapshot) for snapshot in snapshots), strict=True)
    period = (snapshots[-1].time - snapshots[0].time) / len(snapshots)
    prints = {}
    for foot, its_touches in zip(feet.each, touches, strict=True):
        stances = [x for x in _stances(its_touches) if len(x) * period >= _SHORTEST_STANCE]
        if stances:
            stride = ceil(len(stances) * len(feet.each) / _MOST_PRINTS)
            prints[foot.links[0]] = [_print(stance) for stance in stances[::stride]]
    return prints


def _touches(feet: Feet, snapshot: Snapshot) -> list[_Touch | None]:
    """For each foot, how it touches the ground. None if it does not."""
    poses = feet.poses(snapshot.s, snapshot.base)
    points = feet.contact_points(poses)
    return [
        _Touch(snapshot.time, poses[k].position, points[k])
        if k in snapshot.balance.stance
        else None
        for k in range(len(poses))
    ]


def _stances(touches: tuple[_Touch | None, ...]) -> list[list[_Touch]]:
    """Runs of one foot's touches at one place."""
    stances: list[list[_Touch]] = []
    for _, run in groupby(touches, key=bool):
        stance: list[_Touch] = []
        for touch in filter(None, run):
            if not stance or dist(stance[0].place, touch.place) > _LONGEST_SLIDE:
                stance = []
                stances.append(stance)
            stance.append(touch)
    return stances


def _print(stance: list[_Touch]) -> Array:
    """The foot when it lies flattest, nearest to the middle of its stance."""
    middle = 0.5 * (stance[0].time + stance[-1].time)
    best = max(stance, key=lambda touch: (len(touch.points), -abs(touch.time - middle)))
    return np.array(convex_hull(best.points))
