"""A simulated robot, robot_state_publisher, the node and RViz, on localhost."""

import sys
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
    SetEnvironmentVariable,
    UnsetEnvironmentVariable,
)
from launch.event_handlers import OnProcessIO
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node, PushRosNamespace, SetParameter, SetRemap
from launch_ros.parameter_descriptions import ParameterValue

from centroidal_ros.demo import isolation
from centroidal_ros.demo.quadruped_log import PARAMS_FILE, URDF_FILE
from centroidal_ros.demo.rviz_view import FOLLOWED, PUBLISHING, demo_layout, quadruped_layout
from centroidal_ros.demo.scenes import launched_scene
from centroidal_ros.ros.launch import TOPICS, folder_until_exit, parse_switch
from centroidal_ros.ros.rviz_layout import write_layout


def isolated(*actions):
    """These actions, on localhost and in the demo's namespace."""
    return GroupAction(
        [
            *(UnsetEnvironmentVariable(name) for name in isolation.OUTWARD_VARIABLES),
            *(SetEnvironmentVariable(*pair) for pair in isolation.localhost_variables().items()),
            PushRosNamespace(isolation.NAMESPACE),
            *(SetRemap(*pair) for pair in isolation.REMAPPINGS),
            *actions,
        ]
    )


def when_it_prints(process, words, action):
    def on_stdout(event):
        return action if words.encode() in event.text else None

    return RegisterEventHandler(OnProcessIO(target_action=process, on_stdout=on_stdout))


def centroidal_node(*arguments):
    return IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(Path(__file__).with_name("centroidal.launch.py"))),
        # Given outright, so that no argument of the command line leads out of the namespace.
        launch_arguments=[
            ("namespace", ""),
            *((f"{topic}_topic", topic) for topic in TOPICS),
            ("rviz", "false"),
            # The node gets the robot expanded, from the topic.
            ("xacro_args", ""),
            *arguments,
        ],
    )


def processes(context):
    names = "robot", "urdf", "xacro_args", "turn"
    given = {name: LaunchConfiguration(name).perform(context) for name in names}
    shipped = Path(get_package_share_directory("centroidal_ros"), "config", "centroidal.rviz")
    if scene := launched_scene(**given):
        urdf = scene.engine.urdf
        layout = demo_layout(shipped, scene)
        # The robot floats, so it takes no force to hold it up.
        node = isolated(SetParameter("gravity", 0.0), centroidal_node())
    else:
        urdf = URDF_FILE.read_text(encoding="utf-8")
        layout = quadruped_layout(shipped, urdf)
        node = isolated(centroidal_node(("params_file", str(PARAMS_FILE))))
    # Joined to their flags, or ROS would take a bare NAME:=VALUE for a remapping.
    flags = [f"--{name}={value}" for name, value in given.items()]
    robot = Node(
        executable=sys.executable,
        arguments=["-m", "centroidal_ros.demo.launched", *flags],
        exec_name="simulated_robot",
        output="screen",
    )
    # Typed as a string, or a colon in a comment would make the URDF read as YAML.
    description = ParameterValue(urdf, value_type=str)
    state_publisher = Node(
        package="robot_state_publisher",
        executable="robot_state_publisher",
        parameters=[{"robot_description": description, "publish_frequency": 100.0}],
    )
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", write_layout(layout, folder_until_exit())],
    )
    # One after another, or the node would warn of no input, and RViz would heap up the links.
    handlers = [when_it_prints(robot, PUBLISHING, node)]
    if parse_switch("rviz", LaunchConfiguration("rviz").perform(context)):
        handlers.append(when_it_prints(robot, FOLLOWED, isolated(rviz)))
    return [*handlers, isolated(robot, state_publisher)]


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "robot", default_value="paper", description="Or paper_flat, cat, quadruped."
            ),
            DeclareLaunchArgument(
                "urdf", default_value="", description="Your robot: URDF, xacro or MJCF."
            ),
            DeclareLaunchArgument(
                "xacro_args", default_value="", description="Its NAME:=VALUE, between blanks."
            ),
            DeclareLaunchArgument(
                "turn",
                default_value="",
                description="Play a turn: 'X Y Z' in degrees, or a CSV file from centroidal turn.",
            ),
            DeclareLaunchArgument("rviz", default_value="true", description="Also start RViz."),
            OpaqueFunction(function=processes),
        ]
    )
