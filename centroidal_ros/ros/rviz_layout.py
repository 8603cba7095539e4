"""Fits the shipped RViz layout to a robot: its frames' names, and a camera that suits its size."""

from collections.abc import Mapping
from math import floor, log10
from pathlib import Path
from typing import Any

import yaml

from ..base.sources import source_class
from ..drawing.solids import visible_reach
from ..errors import CentroidalError
from ..mechanics.engine import Engine
from ..messages.marker_shapes import robot_reach
from ..messages.transforms import viewing_frame
from ..settings import Settings
from ..tracking.setup import Setup

Layout = dict[str, Any]

# Of the camera, in multiples of the robot's reach. With RViz's 45° of view it takes in the label.
_DISTANCE = 3.8
_PARAMETERS = (
    *("robot_description", "urdf_file", "xacro_args", "locked_joints", "base_source"),
    *("tf.parent_frame", "publish_tf", "publish_base_tf", "frame_prefix", "contact_links"),
)


def robot_layout(shipped: Path, parameters: Mapping[str, Any], fixed_frame: str = "") -> Layout:
    """For the node with these parameters. If they are bad, it is the node that says so."""
    settings, engine = Settings(), None
    try:
        settings = Settings.from_parameters(
            {x: parameters[x] for x in _PARAMETERS if x in parameters}
        )
        if urdf := Setup(settings, int).given_urdf():
            engine = Engine(urdf, settings.locked_joints)
    except CentroidalError:
        pass
    layout = yaml.safe_load(shipped.read_text(encoding="utf-8"))
    manager, prefix = layout["Visualization Manager"], settings.frame_prefix
    frame = fixed_frame or viewing_frame(settings, engine.tree.root if engine else None)
    manager["Global Options"]["Fixed Frame"] = frame
    _add_prefix(layout, prefix)
    if engine:
        frame_robot(layout, engine)
    if frame == prefix + "center_of_mass" or not source_class(settings).has_position:
        lower_grid(layout)
    if not settings.publish_tf:
        camera(layout)["Target Frame"] = prefix + engine.tree.root if engine else "<Fixed Frame>"
    return layout


def write_layout(layout: Layout, folder: Path) -> str:
    path = folder / "centroidal.rviz"
    path.write_text(yaml.safe_dump(layout, sort_keys=False), encoding="utf-8")
    return str(path)


def _add_prefix(layout: Layout, prefix: str) -> None:
    for display in layout["Visualization Manager"]["Displays"]:
        if "Reference Frame" in display:
            display["Reference Frame"] = prefix + display["Reference Frame"]
    camera(layout)["Target Frame"] = prefix + camera(layout)["Target Frame"]
    # RViz puts a slash after its prefix, so with any other it would find no link.
    find_display(layout, "Robot").update(
        {"TF Prefix": prefix.strip("/"), "Enabled": not prefix or prefix.endswith("/")}
    )


def frame_robot(layout: Layout, engine: Engine) -> None:
    # The view is wider than it is high, so there is room for a long tail.
    reach = max(robot_reach(engine), 0.7 * visible_reach(engine))
    camera(layout).update({"Distance": _DISTANCE * reach, "Near Clip Distance": 0.01 * reach})
    find_display(layout, "Grid")["Cell Size"] = min(1.0, 10.0 ** floor(log10(5.0 * reach)))


def lower_grid(layout: Layout) -> None:
    """Where the origin is inside the robot, the grid would cut through it."""
    depth = camera(layout)["Distance"] / _DISTANCE
    find_display(layout, "Grid")["Offset"] = {"X": 0.0, "Y": 0.0, "Z": -depth}


def camera(layout: Layout) -> Layout:
    return layout["Visualization Manager"]["Views"]["Current"]


def find_display(layout: Layout, name: str) -> Layout:
    return next(x for x in layout["Visualization Manager"]["Displays"] if x["Name"] == name)
