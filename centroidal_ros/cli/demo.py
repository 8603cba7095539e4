"""Run simulated robots against the real node, on localhost."""

import os
import sys
from argparse import ArgumentParser, Namespace
from contextlib import closing
from math import degrees
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import CentroidalError
from ..process import INSTALL_ROS, has_rclpy
from .options import add_force, add_xacro_arg, bounded
from .turn import NOT_CHECKED

if TYPE_CHECKING:
    from ..demo.floating import FloatingRun
    from ..demo.quadruped import QuadrupedRun
    from ..demo.quadruped_log import QuadrupedLog
    from ..demo.scenes import Scene
    from ..demo.session import NodeOptions

_CYCLE_SECONDS = 5.0
_SET_BY_THE_DEMO = "base_source", "robot_description", "urdf_file", "xacro_args"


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
        "--echo", metavar="TOPIC", help="print one of the node's topics once a second"
    )
    parser.add_argument(
        "-p", "--param", action="append", default=[], metavar="NAME:=VALUE", help="one parameter"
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
    # Someone who tries a parameter or reads a topic runs the demo often, and wants no new files.
    is_trial = bool(options.echo or options.param)
    picture = options.picture or (None if is_trial else _free_name(".png"))
    folder = _free_name("") if has_quadruped and not is_trial else None
    if picture:
        check_picture_name(picture)
    with StagedOutputs(options.force) as outputs:
        staged_picture = outputs.stage(picture) if picture else None
        staged_folder = outputs.stage(folder) if folder else None
        floating = [_play_scene(scene, options) for scene in scenes]
        if floating:
            _summarise_floating(floating, "the turn" if options.turn else "one cycle")
        quadruped = _play_log(QuadrupedLog(), options) if has_quadruped else None
        if staged_folder:
            print("Writing its bag and its report.", flush=True)
            write_examples(QuadrupedLog(), staged_folder)
        if staged_picture:
            draw_runs(floating, quadruped, staged_picture)
    if picture:
        print(f"\nPicture: {picture}")
    if folder:
        bag = folder / "bag"
        print(f"Report:  {folder / 'report.html'}")
        print(f"Bag:     {bag}")
        print(f"Try:     centroidal replay {bag} --params-file {folder / 'params.yaml'}")
        print("         In a clone with no installation, type ./run in place of centroidal.")


def _node_options(options: Namespace, of_robot: dict[str, Any]) -> "NodeOptions":
    """What -p and --echo ask for. `of_robot` has the parameters that the robot needs."""
    from ..demo.echo import published_topic
    from ..demo.session import NodeOptions
    from ..parameter_files import parse_assignment
    from ..settings import Settings

    given: dict[str, Any] = {}
    for word in options.param:
        given |= parse_assignment(word)
    for name in _SET_BY_THE_DEMO:
        if name in given:
            raise CentroidalError(f"the demo sets {name} to suit its robot. Leave that -p out.")
    parameters = of_robot | given
    settings = Settings.from_parameters(parameters)
    echo = published_topic(options.echo, settings) if options.echo else None
    return NodeOptions(parameters, echo)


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

    node_options = _node_options(options, {})
    seconds = options.duration or scene.duration or _CYCLE_SECONDS
    print(f"\nSimulating {scene.title}, floating with zero momentum.", flush=True)
    if options.turn:
        print(f"The turn takes {seconds:.1f} s. {NOT_CHECKED}", flush=True)
    with closing(_LiveLine(is_shown=not options.echo)) as line:
        return play_scene(scene, seconds, node_options, show)


def _play_log(log: "QuadrupedLog", options: Namespace) -> "QuadrupedRun":
    from ..demo.quadruped import play_log
    from ..demo.quadruped_log import quadruped_parameters

    def show(run: "QuadrupedRun") -> None:
        row = run.answered()[-1]
        x, y = 1e3 * run.zmp[row]
        line.show(
            f"t {run.time[row]:4.1f} s | {run.acts[row]:9} | "
            f"ZMP from the centre of mass: x {x:4.0f} mm, y {y:4.0f} mm"
        )

    node_options = _node_options(options, quadruped_parameters())
    print("\nPlaying a quadruped from MuJoCo. The node gets its noisy IMU and joints.", flush=True)
    with closing(_LiveLine(is_shown=not options.echo)) as line:
        run = play_log(log, options.duration, node_options, show)
    if not len(run.answered()):
        print("\nThe node gave no ZMP.")
        return run
    error, trivial_error = run.zmp_errors()
    print(
        f"\nThe node's ZMP was {1e3 * error:.0f} mm from the simulator's "
        f"(rms of {len(run.answered())} samples).\n"
        f"The trivial guess, under the centre of mass, was {1e3 * trivial_error:.0f} mm from it."
    )
    return run


class _LiveLine:
    """Rewrites one line on a terminal, and prints every fifth elsewhere."""

    def __init__(self, is_shown: bool) -> None:
        self._is_shown = is_shown
        self._calls = 0

    def show(self, line: str) -> None:
        if not self._is_shown:
            return
        if sys.stdout.isatty():
            print(f"\r{line}", end="", flush=True)
        elif self._calls % 5 == 0:
            print(line, flush=True)
        self._calls += 1

    def close(self) -> None:
        if self._is_shown and sys.stdout.isatty():
            print()


def _summarise_floating(runs: list["FloatingRun"], motion: str) -> None:
    print(f"\nAfter {motion}, with the joints back where they began:")
    for run in runs:
        angle = run.snapshots[-1].frame_angle()
        print(
            f"  {run.scene.title}: the base has turned {degrees(angle):.1f}° ({angle:.4f} rad) "
            "against the centroidal frame.\n"
            f"    {len(run.snapshots)} samples; curvature norm up to "
            f"{max(run.curvatures, default=0.0):.4f}; momentum up to "
            f"{max(run.linear_momenta):.0e} kg m/s and "
            f"{max(run.angular_momenta):.0e} kg m²/s."
        )
