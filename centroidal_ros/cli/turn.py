"""Plan a joint motion that turns a free-floating robot, as a falling cat rights itself."""

from argparse import ArgumentParser, Namespace
from itertools import count
from math import hypot, radians
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import printable, sentence
from .options import add_force, add_joint_list, add_lock, add_xacro_arg, bounded

if TYPE_CHECKING:
    from ..turn.motion import TurnMotion

NOT_CHECKED = "Self-collision and torque are not checked."
_LISTED_JOINTS = 8


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = NOT_CHECKED
    parser.add_argument("model", type=Path, metavar="MODEL", help="a URDF, xacro or MJCF file")
    parser.add_argument(
        "--degrees",
        nargs=3,
        type=bounded(float, -3600, 3600),
        required=True,
        metavar=("X", "Y", "Z"),
        help="the base's turn, as a rotation vector in its own axes: 180 0 0 rolls it over",
    )
    text = "where the joints start and end; the others at zero, or the limit nearest to it"
    add_joint_list(parser, "--posture", "JOINT=POSITION", text)
    add_lock(parser)
    add_xacro_arg(parser)
    parser.add_argument(
        "--max-excursion",
        type=bounded(float, 1e-6, 1000),
        metavar="RAD",
        help="how far a joint may leave the posture, in rad (in m if it slides); by default as "
        "far as its limits",
    )
    parser.add_argument(
        "--max-speed",
        type=bounded(float, 1e-3, 1e4),
        metavar="RAD/S",
        help="the joints' highest speed, in rad/s (in m/s if one slides); the model's own limits "
        "hold too (default 4)",
    )
    parser.add_argument(
        "-o",
        "--csv",
        type=Path,
        metavar="FILE",
        help="the table to write; by default centroidal_turn.csv, or the next free name",
    )
    parser.add_argument(
        "--picture",
        type=Path,
        metavar="FILE",
        help="the picture to write, animated if it is a .gif; by default a .png beside the table",
    )
    add_force(parser)


def run(options: Namespace) -> None:
    from tqdm import tqdm

    from ..drawing.figures import check_picture_name
    from ..files import StagedOutputs
    from ..mechanics.engine import Engine
    from ..model.urdf_text import read_model_file
    from ..turn.bounds import DEFAULT_MAX_SPEED, starting_posture
    from ..turn.motion import simulate, write_table
    from ..turn.picture import draw_animation, draw_picture
    from ..turn.plan import plan_turn

    engine = Engine(read_model_file(options.model, options.xacro_arg), options.lock)
    posture = starting_posture(engine, options.posture)
    table = options.csv or _free_name()
    picture = options.picture or table.parent / f"{table.stem}.png"
    check_picture_name(picture, ".gif")
    with StagedOutputs(options.force, [options.model]) as outputs:
        staged_table = outputs.stage(table)
        flag = "" if options.picture else "--picture"
        staged_picture = outputs.stage(picture, flag_that_names_it=flag)
        bar_format = "Searching for a loop: {percentage:3.0f}%|{bar}| {elapsed}"
        with tqdm(total=1.0, bar_format=bar_format, disable=None, leave=False) as bar:
            plan = plan_turn(
                engine,
                [radians(x) for x in options.degrees],
                posture,
                options.max_excursion,
                options.max_speed or DEFAULT_MAX_SPEED,
                progress=lambda fraction: bar.update(fraction - bar.n),
            )
        motion = simulate(engine, plan)
        headline = _headline(options.degrees, motion)
        write_table(motion, staged_table)
        if picture.suffix.lower() == ".gif":
            draw_animation(motion, staged_picture)
        else:
            draw_picture(motion, headline, staged_picture)
    print(f"{printable(engine.tree.name)}: {headline}.")
    for warning in (*engine.tree.warnings, *plan.warnings):
        print(f"Warning: {sentence(warning)}")
    _print_joints(motion)
    print(f"{NOT_CHECKED}\nWrote {table} and {picture}")


def _free_name() -> Path:
    """A name for the table that is free, and whose picture's name is too."""
    names = (Path(f"centroidal_turn{f'_{k}' if k > 1 else ''}.csv") for k in count(1))
    return next(x for x in names if not (x.exists() or x.with_suffix(".png").exists()))


def _headline(degrees: list[float], motion: "TurnMotion") -> str:
    angle, plan = hypot(*degrees), motion.plan
    axis = ", ".join(f"{x / (angle or 1.0):.3g}" for x in degrees)
    cycles = "1 cycle" if plan.cycles == 1 else f"{plan.cycles} cycles"
    return f"a turn of {angle:.4g}° about ({axis}) in {cycles}, duration {plan.time[-1]:.1f} s"


def _print_joints(motion: "TurnMotion") -> None:
    plan, joints = motion.plan, motion.engine.tree.independent
    names = {i: printable(joints[i].name) for i in motion.working_joints(_LISTED_JOINTS)}
    if names:
        print("The joints that do the work, by their share of the base's rotation:")
    for i, name in names.items():
        unit = "m" if joints[i].kind == "prismatic" else "rad"
        print(
            f"  {name:{max(map(len, names.values()))}} {motion.shares[i]:4.0%}   "
            f"{plan.s[:, i].min():5.2f} to {plan.s[:, i].max():5.2f} {unit}, "
            f"up to {abs(plan.s_dot[:, i]).max():.2f} {unit}/s"
        )
