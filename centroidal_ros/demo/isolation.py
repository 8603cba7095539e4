"""Keeps the demo's joint states away from any real robot."""

import os

NAMESPACE = "/centroidal_demo"
REMAPPINGS = (("/tf", "tf"), ("/tf_static", "tf_static"), ("/diagnostics", "diagnostics"))

# Each of these can lead discovery to another machine.
OUTWARD_VARIABLES = (
    "CYCLONEDDS_URI",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "ROS_DISCOVERY_SERVER",
    "ROS_STATIC_PEERS",
    "ZENOH_CONFIG_OVERRIDE",
    "ZENOH_SESSION_CONFIG_URI",
)


def localhost_variables() -> dict[str, str]:
    """Humble knows only the second; later releases warn of it."""
    is_humble = os.environ.get("ROS_DISTRO") == "humble"
    variables = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    return variables | {"ROS_LOCALHOST_ONLY": "1"} if is_humble else variables


def stay_on_localhost() -> None:
    """For this process, before ROS starts, and for its children."""
    for name in OUTWARD_VARIABLES:
        os.environ.pop(name, None)
    os.environ.update(localhost_variables())
