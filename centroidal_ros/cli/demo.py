"""Run simulated robots against the real node, on localhost."""

import os
import sys
from argparse import ArgumentParser, Namespace
from contextlib import closing
from math import degrees
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import CentroidalError
from ..process import INSTALL_ROS, has_rclpy
from .options import add_force, add_xacro_arg, bounded
from .turn import NOT_CHECKED

if TYPE_CHECKING:
    from ..demo.floating import FloatingRun
    from ..demo.quadruped import QuadrupedRun
    from ..demo.quadruped_log import QuadrupedLog
    from ..demo.scenes import Scene

_CYCLE_SECONDS = 5.0


def add_arguments(parser: ArgumentParser) -> None:
    robot = parser.add_mutually_exclusive_group()
    robot.add_argument(
        "--robot",
        nargs="+",
        metavar="NAME",
        help="any of paper (d = 1), paper_flat (d = 0), cat and quadruped; by default all but "
        "the cat, or the cat alone for a turn",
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
        help="of each robot's motion (default 5, or the turn's own); it cuts the quadruped's short",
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
    from ..demo.picture import draw_runs
    from ..demo.quadruped_log import QuadrupedLog, write_examples
    from ..drawing.figures import check_picture_name
    from ..files import StagedOutputs

    scenes, has_quadruped = _chosen_robots(options)
    picture = options.picture or _free_name(".png")
    folder = _free_name("")
    check_picture_name(picture)
    with StagedOutputs(options.force) as outputs:
        staged_picture = outputs.stage(picture)
        staged_folder = outputs.stage(folder) if has_quadruped else None
        floating = [_play_scene(scene, options) for scene in scenes]
        if floating:
            _summarise_floating(floating, "the turn" if options.turn else "one cycle")
        quadruped = None
        if staged_folder:
            log = QuadrupedLog()
            quadruped = _play_log(log, options.duration)
            print("Writing its bag and its report.", flush=True)
            write_examples(log, staged_folder)
        draw_runs(floating, quadruped, staged_picture)
    print(f"\nPicture: {picture}")
    if has_quadruped:
        bag = folder / "bag"
        print(f"Report:  {folder / 'report.html'}")
        print(f"Bag:     {bag}")
        print(f"Try:     centroidal replay {bag} --params-file {folder / 'params.yaml'}")


def _chosen_robots(options: Namespace) -> tuple[list["Scene"], bool]:
    """The scenes of the floating robots, and whether the quadruped's log follows them."""
    from ..demo.scenes import QUADRUPED, built_in_scene, users_scene, with_turn

    if options.urdf:
        scenes = [users_scene(options.urdf, options.xacro_arg)]
    elif options.turn:
        scenes = [built_in_scene(name) for name in options.robot or ["cat"]]
    else:
        names = options.robot or ["paper", "paper_flat", QUADRUPED]
        return [built_in_scene(name) for name in names if name != QUADRUPED], QUADRUPED in names
    if options.turn:
        scenes = [with_turn(scene, options.turn) for scene in scenes]
    return scenes, False


def _free_name(suffix: str) -> Path:
    path = Path(f"centroidal_demo{suffix}")
    number = 1
    while os.path.lexists(path):
        number += 1
        path = Path(f"centroidal_demo_{number}{suffix}")
    return path


def _play_scene(scene: "Scene", options: Namespace) -> "FloatingRun":
    from ..demo.floating import play_scene

    def show(run: "FloatingRun") -> None:
        if run.angular_momenta and run.curvatures:
            snapshot = run.snapshots[-1]
            line.show(
                f"t {snapshot.seconds:4.1f} s | angular momentum {run.angular_momenta[-1]:7.1e} | "
                f"frame angle {degrees(snapshot.frame_angle()):5.1f}° | "
                f"curvature {run.curvatures[-1]:.4f}"
            )

    seconds = options.duration or scene.duration or _CYCLE_SECONDS
    print(f"\nSimulating {scene.title}, floating with zero momentum.", flush=True)
    if options.turn:
        print(f"The turn takes {seconds:.1f} s. {NOT_CHECKED}", flush=True)
    with closing(_LiveLine()) as line:
        return play_scene(scene, seconds, show)


def _play_log(log: "QuadrupedLog", seconds: float | None) -> "QuadrupedRun":
    from ..demo.quadruped import play_log

    def show(run: "QuadrupedRun") -> None:
        row = run.answered()[-1]
        x, y = 1e3 * run.zmp[row]
        line.show(
            f"t {run.time[row]:4.1f} s | {run.acts[row]:9} | "
            f"ZMP from the centre of mass: x {x:4.0f} mm, y {y:4.0f} mm"
        )

    print("\nPlaying a quadruped from MuJoCo. The node gets its noisy IMU and joints.", flush=True)
    with closing(_LiveLine()) as line:
        run = play_log(log, seconds, show)
    error, trivial_error = run.zmp_errors()
    print(
        f"\nThe node's ZMP was {1e3 * error:.0f} mm from the simulator's "
        f"(rms of {len(run.answered())} ticks).\n"
        f"The trivial guess, under the centre of mass, was {1e3 * trivial_error:.0f} mm from it."
    )
    return run


class _LiveLine:
    """Rewrites one line on a terminal, and prints every fifth elsewhere."""

    def __init__(self) -> None:
        self._calls = 0

    def show(self, line: str) -> None:
        if sys.stdout.isatty():
            print(f"\r{line}", end="", flush=True)
        elif self._calls % 5 == 0:
            print(line, flush=True)
        self._calls += 1

    def close(self) -> None:
        if sys.stdout.isatty():
            print()


def _summarise_floating(runs: list["FloatingRun"], motion: str) -> None:
    print(f"\nAfter {motion}, with the joints back where they began:")
    for run in runs:
        angle = run.snapshots[-1].frame_angle()
        print(
            f"  {run.scene.title}: the base has turned {degrees(angle):.1f}° ({angle:.4f} rad) "
            "against the centroidal frame.\n"
            f"    {len(run.snapshots)} ticks; curvature norm up to "
            f"{max(run.curvatures, default=0.0):.4f}; momentum up to "
            f"{max(run.linear_momenta):.0e} kg m/s and "
            f"{max(run.angular_momenta):.0e} kg m²/s."
        )
