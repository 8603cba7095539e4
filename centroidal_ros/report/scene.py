"""The 3D view: plotly's traces, and where their points are in each frame of the animation.

The view's origin follows the robot, so that plotly's axes and camera can stay as they are.
"""

from collections.abc import Sequence
from math import ceil, log10
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..drawing.solids import Solid, solids_of
from ..mechanics.engine import Engine
from ..mechanics.rotations import Array, Floats, Vector, compose, rotate, subtract
from ..messages.marker_shapes import gyration_radius
from .embedding import Coarse, Json
from .figures import AXIS_COLORS, INK, OLIVE, ORANGE, PINK, TEAL, VIOLET, figure, is_known
from .keyframes import Keyframe

_MOST_BYTES = 2.5e6
_NUMBERS_A_POSE = 7
_NUMBERS_BESIDE_POSES = 100
# Lengths, as multiples of how far the robot extends from its centre of mass.
_HALF_WIDTH = 2.5
_SLACK = 0.2  # how far the centre of mass moves before the view follows
_STAYING = 0.5  # if it never goes further from the middle of its path, the view is still
_AXIS_LENGTH = 0.95
_LONGEST_ARROW = 1.2
_GRID_HALF_WIDTH = 1.5
# As in RViz, an arrow is as long as the robot travels, or turns at its radius of gyration, in this.
_ARROW_SECONDS = 1.0
_UNKNOWN = (np.nan,) * 3
_LIGHTING = {"ambient": 0.75, "diffuse": 0.5, "specular": 0.05, "facenormalsepsilon": 0}


class RobotView:
    """`keyframes` are evenly spaced, and only as many are drawn as fit. All of `moments` are."""

    def __init__(
        self, engine: Engine, keyframes: list[Keyframe], moments: Sequence[Keyframe]
    ) -> None:
        solids = solids_of(engine)
        self._links = list(dict.fromkeys(solid.link for solid in solids))
        numbers = _NUMBERS_A_POSE * len(self._links) + _NUMBERS_BESIDE_POSES
        stride = ceil(len(keyframes) * numbers * Coarse.BYTES_A_NUMBER / _MOST_BYTES)
        by_time = {x.time: x for x in (*keyframes[::stride], *moments)}
        self._frames = [by_time[time] for time in sorted(by_time)]
        self.times = np.array([x.time for x in self._frames])
        """Of each frame, in s."""
        self._engine = engine
        self._traces: list[Json] = []
        self._motions: list[Json] = []

        # With an IMU alone there is no position, and the centre of mass is drawn at rest.
        centers = np.array([x.center_of_mass for x in self._frames])
        has_position = is_known(centers)
        centers = np.nan_to_num(centers)
        from_centers, self._orientations = self._link_poses()
        self._gyration_radius = gyration_radius(engine.shape(self._frames[0].s))
        reaches = [self._reach_of(solid, from_centers) for solid in solids]
        self._reach = max(self._gyration_radius, *reaches)
        self._origins = _following(centers, self._reach)
        self._centers = centers - self._origins
        self._positions = self._centers[:, None] + from_centers

        self.grid_spacing = self._add_grid(solids) if has_position else None
        """In m; None if there is no grid."""
        self._add_robot(solids)
        self._add_frame()
        self._add_momentum()
        self._add_balance()

    def _figure(self) -> Json:
        half_width = _HALF_WIDTH * self._reach
        axis = {"visible": False, "range": [-half_width, half_width]}
        scene = {
            "xaxis": axis,
            "yaxis": axis,
            "zaxis": axis,
            "aspectmode": "cube",
            "camera": {"eye": {"x": 0.37, "y": -0.51, "z": 0.2}, "center": {"z": -0.02}},
            "hovermode": False,
        }
        return figure(
            self._traces,
            ["resetCameraLastSave3d"],
            scene=scene,
            margin={"l": 0, "r": 0, "t": 0, "b": 0},
            legend={"orientation": "h", "x": 0, "y": 0, "yanchor": "top", "font": {"size": 11}},
        )

    def animation(self) -> Json:
        """The figure, and what page.js moves it by. `motions` has an entry for each trace."""
        return {
            "figure": self._figure(),
            "times": self.times,
            "positions": Coarse(self._positions),
            "orientations": Coarse(self._orientations),
            "motions": self._motions,
        }

    def _link_poses(self) -> tuple[Array, Array]:
        """Each link's position from the centre of mass, and its quaternion, in the world's axes.

        They are (frames, links, 3) and (frames, links, 4).
        """
        positions = []
        orientations = []
        for frame in self._frames:
            links = self._engine.link_motions(self._links, frame.s, np.zeros_like(frame.s))
            center = self._engine.shape(frame.s).center_of_mass
            base = frame.base.orientation
            positions.append(np.array([rotate(base, subtract(x.position, center)) for x in links]))
            orientations.append(np.array([compose(base, x.orientation) for x in links]))
        return np.array(positions), np.array(orientations)

    def _reach_of(self, solid: Solid, from_centers: Array) -> float:
        """How far this solid's bounding sphere ever extends from the centre of mass."""
        link = self._links.index(solid.link)
        middle = solid.points.mean(axis=0)
        radius = np.linalg.norm(solid.points - middle, axis=1).max()
        places = from_centers[:, link] + Rotation.from_quat(self._orientations[:, link]).apply(
            middle
        )
        return float(np.linalg.norm(places, axis=1).max() + radius)

    def _add_robot(self, solids: list[Solid]) -> None:
        """A mesh for each colour, since plotly is slow with a colour for each face."""
        by_color: dict[str, list[Solid]] = {}
        for solid in solids:
            by_color.setdefault(_css_color(solid.color), []).append(solid)
        for index, (color, parts) in enumerate(by_color.items()):
            points = []
            triangles = []
            bodies: list[int] = []
            for solid in parts:
                corners, faces = solid.surface()
                points.append(corners)
                triangles.append(faces + len(bodies))
                bodies += [self._links.index(solid.link)] * len(corners)
            i, j, k = np.concatenate(triangles).T.tolist()
            mesh = {"type": "mesh3d", "i": i, "j": j, "k": k, "color": color, "opacity": 0.5}
            mesh |= {"flatshading": True, "lighting": _LIGHTING}
            mesh |= {"name": "robot", "legendgroup": "robot", "showlegend": index == 0}
            self._traces.append(mesh)
            self._motions.append({"bodies": bodies, "points": Coarse(np.concatenate(points))})

    def _add_grid(self, solids: list[Solid]) -> float:
        """At the ground's height, or else under the robot's first posture. Returns its spacing."""
        spacing = _round_length(self._reach / 2)
        count = int(_GRID_HALF_WIDTH * self._reach / spacing)
        steps = spacing * np.arange(-count, count + 1)
        along_x = [((steps[0], y, 0), (steps[-1], y, 0), _UNKNOWN) for y in steps]
        points = np.reshape(along_x, (-1, 3))
        points = np.concatenate((points, points[:, [1, 0, 2]]))

        height = self._origins[0, 2] + min(self._lowest_at_first(solid) for solid in solids)
        places = spacing * np.round(self._origins / spacing)
        for place, frame in zip(places, self._frames, strict=True):
            if on_ground := frame.balance.zmp or frame.balance.capture_point:
                height = on_ground[2]
            place[2] = height

        # One more body, which does not turn.
        body = self._positions.shape[1]
        upright = np.tile((0.0, 0.0, 0.0, 1.0), (len(places), 1, 1))
        self._positions = np.hstack((self._positions, (places - self._origins)[:, None]))
        self._orientations = np.hstack((self._orientations, upright))
        self._traces.append(_lines("grid", "#c5ccd6", 1.5, showlegend=False))
        self._motions.append({"bodies": [body] * len(points), "points": Coarse(points)})
        return spacing

    def _lowest_at_first(self, solid: Solid) -> float:
        link = self._links.index(solid.link)
        turned = Rotation.from_quat(self._orientations[0, link]).apply(solid.points)
        return float(self._positions[0, link, 2] + turned[:, 2].min())

    def _add_frame(self) -> None:
        frames = Rotation.from_quat([x.frame_orientation for x in self._frames])
        for index, (axis, color) in enumerate(zip(np.eye(3), AXIS_COLORS, strict=True)):
            trace = _lines("centroidal frame", color, 6, legendgroup="frame", showlegend=index == 0)
            self._add_from_center(trace, frames.apply(_AXIS_LENGTH * self._reach * axis))
        self._add_path(_dot("centre of mass", INK), self._centers[:, None])

    def _add_momentum(self) -> None:
        mass = self._engine.tree.mass
        momenta = np.array([x.momentum for x in self._frames]) * _ARROW_SECONDS / mass
        longest = _LONGEST_ARROW * self._reach
        for name, color, arrows in (
            ("linear momentum", ORANGE, momenta[:, :3]),
            ("angular momentum", VIOLET, momenta[:, 3:] / self._gyration_radius),
        ):
            lengths = np.linalg.norm(arrows, axis=1, keepdims=True)
            trace = _lines(name, color, 6, mode="lines+markers")
            trace["marker"] = {"size": [0, 10], "symbol": "diamond", "opacity": 1}
            self._add_from_center(trace, arrows * longest / np.maximum(lengths, longest))

    def _add_balance(self) -> None:
        polygons = [x.balance.support_polygon or () for x in self._frames]
        outlines = [(*corners, *corners[:1]) for corners in polygons]
        self._add_in_world(_lines("support polygon", "#14702a", 5), outlines)
        for name, color, points in (
            ("ZMP", PINK, [x.balance.zmp for x in self._frames]),
            ("capture point", OLIVE, [x.balance.capture_point for x in self._frames]),
            ("centre of pressure", TEAL, [x.center_of_pressure for x in self._frames]),
        ):
            self._add_in_world(_dot(name, color), [(x,) if x else () for x in points])

    def _add_from_center(self, trace: Json, vectors: Array) -> None:
        if is_known(vectors):
            self._add_path(trace, np.stack((self._centers, self._centers + vectors), axis=1))

    def _add_in_world(self, trace: Json, points_by_frame: Sequence[Sequence[Vector]]) -> None:
        count = max(map(len, points_by_frame))
        if count:
            padded = [(*x, *[_UNKNOWN] * (count - len(x))) for x in points_by_frame]
            self._add_path(trace, np.array(padded) - self._origins[:, None])

    def _add_path(self, trace: Json, points: Array) -> None:
        """`points` are (frames, k, 3). Those out of view are left out, to keep the rest precise."""
        is_in_view = (abs(points) <= _HALF_WIDTH * self._reach).all(axis=2, keepdims=True)
        self._traces.append(trace)
        self._motions.append({"path": Coarse(np.where(is_in_view, points, np.nan))})


def _following(centers: Array, reach: float) -> Array:
    """A path that stays near `centers`, but does not sway with each step."""
    middle = 0.5 * (centers.min(axis=0) + centers.max(axis=0))
    if abs(centers - middle).max() < _STAYING * reach:
        return np.tile(middle, (len(centers), 1))
    slack = _SLACK * reach
    origins = [centers[0]]
    for center in centers[1:]:
        origins.append(np.clip(origins[-1], center - slack, center + slack))
    return np.array(origins)


def _round_length(length: float) -> float:
    """The greatest of 1, 2 and 5 times a power of ten that is no longer."""
    power = 10.0 ** (log10(length) // 1)
    return max(x * power for x in (1, 2, 5) if x == 1 or x * power <= length)


def _css_color(color: Floats) -> str:
    """Darkened a little, or a white robot would not show on the page."""
    return "#" + "".join(f"{round(220 * channel):02x}" for channel in color)


def _lines(name: str, color: str, width: float, **more: Any) -> Json:
    line = {"color": color, "width": width}
    return {"type": "scatter3d", "mode": "lines", "name": name, "line": line} | more


def _dot(name: str, color: str) -> Json:
    marker = {"color": color, "size": 4}
    return {"type": "scatter3d", "mode": "markers", "name": name, "marker": marker}
