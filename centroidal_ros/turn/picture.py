"""A planned turn as a picture, or as an animation. The robot is drawn so that it ends upright."""

from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from scipy.spatial.transform import Rotation

from ..drawing.figures import new_figure, plain
from ..drawing.solids import RobotDrawing, half_width_of
from ..files import OUR_PICTURE_MARK
from ..mechanics.rotations import Array
from .motion import TurnMotion

_SNAPSHOTS = 8
_PLOTTED_JOINTS = 6
_VIEW = (-0.75, 0.25)  # azimuth and elevation, rad
_FRAME_SECONDS = 0.06
_MAX_FRAMES = 200


def draw_picture(motion: TurnMotion, title: str, path: Path) -> None:
    """Snapshots of the robot, over plots of the angle still to turn and of the working joints."""
    plan, tree = motion.plan, motion.engine.tree
    drawing, views, captions = _snapshots(motion, _SNAPSHOTS)
    with new_figure(12.0, 6.0) as figure:
        grid = figure.add_gridspec(3, _SNAPSHOTS)
        for k, (view, caption) in enumerate(zip(views, captions, strict=True)):
            axes = figure.add_subplot(grid[0, k])
            drawing.draw(axes, view, half_width_of(views))
            axes.set_xlabel(caption)
        base = figure.add_subplot(grid[1, :], ylabel="base: angle to the target (°)")
        base.plot(plan.time, np.degrees(_orientations(motion).magnitude()), color="black")
        base.set_ylim(bottom=0.0)
        joints = figure.add_subplot(grid[2, :], sharex=base, xlabel="time (s)")
        joints.set(ylabel="joint position (rad or m)", xlim=(0.0, plan.time[-1]))
        if working := motion.working_joints(_PLOTTED_JOINTS):
            lines = joints.plot(plan.time, plan.s[:, working], linewidth=1.0)
            # The blank keeps a name that starts with an underscore in the legend.
            labels = [f" {plain(tree.joint_names[i])}" for i in working]
            joints.legend(lines, labels, loc="upper center", bbox_to_anchor=(0.5, -0.25), ncol=6)
        figure.suptitle(f"{plain(tree.name)}: {title}")
        figure.savefig(path, metadata=OUR_PICTURE_MARK if path.suffix == ".png" else None)


def draw_animation(motion: TurnMotion, path: Path) -> None:
    """A GIF in real time; a long plan is played faster."""
    count = int(np.clip(motion.plan.time[-1] / _FRAME_SECONDS + 1, 2, _MAX_FRAMES))
    drawing, views, captions = _snapshots(motion, count)
    half_width, frames = half_width_of(views), []
    with new_figure(3.2, 3.4) as figure:
        axes: Any = figure.add_subplot()
        for view, caption in zip(views, captions, strict=True):
            drawing.draw(axes, view, half_width)
            axes.set_xlabel(caption)
            figure.savefig(png := BytesIO(), format="png")
            frames.append(Image.open(png).convert("RGB").quantize(16))
            axes.collections[0].remove()
    milliseconds = [1000, *[round(1000 * _FRAME_SECONDS)] * (count - 2), 1500]
    frames[0].save(path, save_all=True, append_images=frames[1:], duration=milliseconds, loop=0)


def _orientations(motion: TurnMotion) -> Rotation:
    """The base's, relative to where it ends."""
    orientations = Rotation.from_quat(motion.poses[:, 3:])
    return orientations[-1].inv() * orientations


def _snapshots(motion: TurnMotion, count: int) -> tuple[RobotDrawing, list[list[Array]], list[str]]:
    """The solids' corners and a caption, at `count` evenly spaced times."""
    plan, drawing = motion.plan, RobotDrawing(motion.engine, *_VIEW)
    rows = np.linspace(0, len(plan.time) - 1, count).round().astype(int)
    orientations = _orientations(motion)[rows]
    views = [
        drawing.corners(s, tuple(orientation))
        for s, orientation in zip(plan.s[rows], orientations.as_quat().tolist(), strict=True)
    ]
    captions = [
        f"{time:.1f} s: {angle:.0f}° to go"
        for time, angle in zip(plan.time[rows], np.degrees(orientations.magnitude()), strict=True)
    ]
    return drawing, views, captions
