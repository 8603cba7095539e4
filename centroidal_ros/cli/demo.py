"""Run a simulated free-floating robot against the real node, on localhost."""

import sys
from argparse import ArgumentParser, Namespace
from itertools import count
from math import degrees
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import CentroidalError
from ..process import INSTALL_ROS, has_rclpy
from .options import add_force, add_xacro_arg, bounded
from .turn import NOT_CHECKED

if TYPE_CHECKING:
    from ..demo.session import Recording


def add_arguments(parser: ArgumentParser) -> None:
    robot = parser.add_mutually_exclusive_group()
    robot.add_argument(
        "--robot",
        nargs="+",
        metavar="NAME",
        help="any of paper (d = 1), paper_flat (d = 0) and cat; by default the first two, "
        "or the cat for a turn",
    )
    robot.add_argument("--urdf", type=Path, metavar="FILE", help="your robot: URDF, xacro or MJCF")
    add_xacro_arg(parser)
    parser.add_argument(
        "--turn",
        nargs="+",
        metavar="WORD",
        help="play a turn: X Y Z, a rotation vector in degrees, or a CSV from `centroidal turn`",
    )
    parser.add_argument(
        "--duration",
        type=bounded(float, 0.5, 600),
        metavar="SECONDS",
        help="of each robot's motion (default 5, or the turn's own)",
    )
    parser.add_argument(
        "--picture", type=Path, metavar="FILE", help="default: centroidal_demo.png, or a free name"
    )
    add_force(parser)


def run(options: Namespace) -> None:
    if any(options.xacro_arg) and not options.urdf:
        raise CentroidalError("--xacro-arg is for your own robot. Add --urdf FILE.")
    if not has_rclpy():
        raise CentroidalError(INSTALL_ROS)
    from ..demo.picture import draw_snapshots
    from ..demo.scenes import built_in_scene, users_scene, with_turn
    from ..demo.session import record
    from ..drawing.figures import check_picture_name
    from ..files import StagedOutputs

    if options.urdf:
        scenes = [users_scene(options.urdf, options.xacro_arg)]
    else:
        names = options.robot or (["cat"] if options.turn else ["paper", "paper_flat"])
        scenes = [built_in_scene(name) for name in names]
    if options.turn:
        scenes = [with_turn(scene, options.turn) for scene in scenes]
    picture = options.picture or _free_name()
    check_picture_name(picture)
    with StagedOutputs(options.force) as outputs:
        staged = outputs.stage(picture)
        recordings = []
        for scene in scenes:
            seconds = options.duration or scene.duration or 5.0
            print(f"\nSimulating {scene.title}, floating with zero momentum.", flush=True)
            if options.turn:
                print(f"The turn takes {seconds:.1f} s. {NOT_CHECKED}", flush=True)
            recordings.append(record(scene, seconds, _LiveLine()))
            print("\n" if sys.stdout.isatty() else "", end="")
        draw_snapshots(recordings, staged)
    motion = "the turn" if options.turn else "one cycle"
    print(f"\nAfter {motion}, with the joints back where they began:")
    for recording in recordings:
        _summarise(recording)
    print(f"Picture: {picture}")


def _free_name() -> Path:
    names = (Path(f"centroidal_demo{f'_{k}' if k > 1 else ''}.png") for k in count(1))
    return next(name for name in names if not name.exists())


class _LiveLine:
    """Rewrites one line on a terminal, and prints every fifth elsewhere."""

    def __init__(self) -> None:
        self._calls = 0

    def __call__(self, recording: "Recording") -> None:
        if not (recording.angular_momenta and recording.curvatures):
            return
        sample = recording.samples[-1]
        line = (
            f"t {sample.seconds:4.1f} s | angular momentum {recording.angular_momenta[-1]:7.1e} | "
            f"frame angle {degrees(sample.frame_angle()):5.1f}° | "
            f"curvature {recording.curvatures[-1]:.4f}"
        )
        if sys.stdout.isatty():
            print(f"\r{line}", end="", flush=True)
        elif self._calls % 5 == 0:
            print(line, flush=True)
        self._calls += 1


def _summarise(recording: "Recording") -> None:
    angle = recording.samples[-1].frame_angle()
    print(
        f"  {recording.scene.title}: the base has turned {degrees(angle):.1f}° ({angle:.4f} rad) "
        "against the centroidal frame.\n"
        f"    {len(recording.samples)} ticks; curvature norm up to "
        f"{max(recording.curvatures, default=0.0):.4f}; momentum up to "
        f"{max(recording.linear_momenta):.0e} kg m/s and "
        f"{max(recording.angular_momenta):.0e} kg m²/s."
    )
