"""Puts centroidal_state_publisher beside a running robot."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

ARGUMENTS = (
    ("namespace", "", "The robot's namespace."),
    ("joint_states_topic", "joint_states", "sensor_msgs/JointState."),
    ("odom_topic", "odom", "nav_msgs/Odometry."),
    ("robot_description_topic", "robot_description", "The URDF, as std_msgs/String."),
    ("urdf_file", "", "A URDF or xacro file, in place of the topic."),
    ("params_file", "", "A parameter file, such as a copy of config/centroidal.yaml."),
    ("use_sim_time", "", "true or false; if empty, the parameter file decides."),
    ("rviz", "false", "Also start RViz."),
    ("fixed_frame", "odom", "RViz's fixed frame: the odometry's frame_id."),
)


def nodes(context):
    def given(name):
        return LaunchConfiguration(name).perform(context)

    def typed(name, kind):
        # An argument left empty must not override the parameter file.
        value = ParameterValue(LaunchConfiguration(name), value_type=kind)
        return [{name: value}] if given(name) else []

    params_file = given("params_file")
    if params_file and not Path(params_file).is_file():
        # launch_ros would only warn, and the node would run with its defaults.
        raise FileNotFoundError(f"params_file {params_file!r} is not a file. Check the path.")
    clock = typed("use_sim_time", bool)
    topics = ("joint_states", "odom", "robot_description")
    shared = {
        "namespace": given("namespace") or None,
        "remappings": [(topic, given(f"{topic}_topic")) for topic in topics],
    }
    layout = Path(get_package_share_directory("centroidal_ros"), "config", "centroidal.rviz")
    return [
        Node(
            package="centroidal_ros",
            executable="centroidal_state_publisher",
            name="centroidal_state_publisher",
            parameters=([params_file] if params_file else []) + typed("urdf_file", str) + clock,
            output="screen",
            **shared,
        ),
        Node(
            package="rviz2",
            executable="rviz2",
            arguments=["-d", str(layout), "-f", given("fixed_frame")],
            parameters=clock,
            condition=IfCondition(LaunchConfiguration("rviz")),
            **shared,
        ),
    ]


def generate_launch_description():
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in ARGUMENTS
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=nodes)])
