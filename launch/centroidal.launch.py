"""Puts centroidal_state_publisher beside a running robot."""

import sys
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.utilities import prefix_namespace

from centroidal_ros.parameter_files import NODE
from centroidal_ros.ros.launch import (
    ARGUMENTS,
    TOPICS,
    folder_until_exit,
    given_parameters,
    merge_parameters,
    parse_switch,
    unknown_arguments,
)
from centroidal_ros.ros.rviz_layout import robot_layout, write_layout


def nodes(context):
    given = {name: x for name, x in context.launch_configurations.items() if isinstance(x, str)}
    logger = get_logger("centroidal_ros")
    is_included = not any(Path(word).name == Path(__file__).name for word in sys.argv)
    for sentence in unknown_arguments(given, is_included):
        logger.warning(sentence)
    parameters = given_parameters(given)
    if parameters:
        # Also those of an including launch file, whose author may have meant another node.
        logger.info(f"Launch arguments set the parameters {', '.join(parameters)}.")
    namespace = given["namespace"] or None
    whole_namespace = prefix_namespace(given.get("ros_namespace"), namespace)
    folder = folder_until_exit()
    has_rviz = parse_switch("rviz", given["rviz"])
    files, values = merge_parameters(
        given["params_file"], parameters, whole_namespace or "", folder, has_rviz
    )
    shared = {"namespace": namespace, "remappings": [(x, given[f"{x}_topic"]) for x in TOPICS]}
    node = Node(
        package="centroidal_ros",
        executable=NODE,
        name=NODE,
        parameters=files,
        output="screen",
        **shared,
    )
    if not has_rviz:
        return [node]
    shipped = Path(get_package_share_directory("centroidal_ros"), "config", "centroidal.rviz")
    layout = write_layout(robot_layout(shipped, values, given["fixed_frame"]), folder)
    clock = [{"use_sim_time": values["use_sim_time"]}] if "use_sim_time" in values else []
    return [
        node,
        Node(
            package="rviz2",
            executable="rviz2",
            arguments=["-d", layout],
            parameters=clock,
            **shared,
        ),
    ]


def generate_launch_description():
    declarations = [
        DeclareLaunchArgument(x.name, default_value=x.default, description=x.description)
        for x in ARGUMENTS
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=nodes)])
