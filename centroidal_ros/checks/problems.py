"""Everything that can be wrong with the input, with its level and its remedy."""

from collections.abc import Iterable
from enum import Enum, IntEnum, unique


class Level(IntEnum):
    """The values are those of diagnostic_msgs."""

    NOTE = 0
    WARN = 1
    ERROR = 2


@unique
class Kind(Enum):
    """A problem's key in the diagnostics is its name in lower case.

    The remedy serves for each cause that brings none of its own.
    """

    NO_MODEL = Level.WARN, "Start robot_state_publisher, or give the model's file in urdf_file."
    BAD_MODEL = Level.ERROR, "Correct the description, and publish it again."
    MODEL_WARNING = Level.WARN, ""
    SINGULAR_INERTIA = Level.ERROR, "Give the links their true inertia in the model."

    NO_INPUT = (
        Level.WARN,
        "Unless its publisher is paused, check that it runs and uses this very topic.",
    )
    MALFORMED_MESSAGE = Level.WARN, "Correct its publisher."
    UNKNOWN_JOINTS = Level.NOTE, "If they belong to this robot, use the model that has them."
    IGNORED_JOINTS = Level.NOTE, "If they move, take them out of locked_joints."
    NO_KNOWN_JOINTS = Level.ERROR, "Use the model whose joint names the publisher uses."
    MISSING_JOINTS = Level.WARN, "If they move, publish them; if not, list them in locked_joints."
    SILENT_JOINTS = Level.WARN, "Restart their publisher."
    BAD_POSITION = Level.WARN, "Check the joint's encoder and its driver."
    POSITION_UNITS = (
        Level.ERROR,
        "If the limits are right, publish the positions in radians and metres.",
    )
    BAD_VELOCITY = Level.WARN, "Publish one velocity for each name, or none at all."
    VELOCITY_MISMATCH = (
        Level.WARN,
        "If the positions are right, set joint_velocity:=differenced until the driver is "
        "corrected.",
    )
    ZERO_VELOCITY = (
        Level.WARN,
        "If the driver cannot give velocities, set joint_velocity:=differenced.",
    )
    CONTRADICTING_JOINTS = (
        Level.ERROR,
        "Stop the stray publisher, often a joint_state_publisher, and then call the service "
        "centroidal/reset.",
    )
    JOINT_JUMP = (
        Level.WARN,
        "Unless a simulator was reset, check the joint's encoder and its driver.",
    )
    HELD_JOINTS = Level.NOTE, "Have the driver read the joints as often as it publishes them."
    JOINT_CLOCKS = Level.WARN, "Give every publisher of joints the same clock, and a short delay."
    JOINT_GAP = (
        Level.WARN,
        "If they moved much in the gap, call the service centroidal/reset to start the "
        "centroidal frame afresh.",
    )

    NO_ODOMETRY = (
        Level.WARN,
        "Check that the source is published, and that base_source and the remapping match it. "
        "Only if the robot is bolted down, set base_source:=fixed.",
    )
    BAD_ODOMETRY = Level.WARN, "Check the estimator or driver that publishes it."
    UNKNOWN_CHILD_FRAME = Level.ERROR, "Publish the motion of one of the robot's links."
    CHANGING_FRAMES = Level.WARN, "Keep only one publisher on that topic."
    MISSING_TWIST = (
        Level.WARN,
        "If the publisher cannot give a twist, set odometry.twist_source:=pose.",
    )
    POSE_JUMP = Level.WARN, "Unless the robot was reset or relocalised, check the estimator."
    HELD_POSE = Level.WARN, "Publish each pose once, with the time at which it was measured."
    PLANAR_ODOMETRY = (
        Level.ERROR,
        "Publish 3D odometry; in Gazebo, give OdometryPublisher <dimensions>3</dimensions>.",
    )
    FLAT_ODOMETRY = (
        Level.NOTE,
        "If the robot really sways or bobs, use an IMU instead, with base_source:=imu.",
    )
    CONTRADICTING_ODOMETRY = (
        Level.ERROR,
        "Keep only one publisher on that topic. If there is only one, and it is motion capture, "
        "make the pattern of the markers less symmetric.",
    )
    LINEAR_TWIST_AXES = Level.ERROR, "Set odometry.linear_frame to the axes that fit."
    ANGULAR_TWIST_AXES = Level.ERROR, "Set odometry.angular_frame to the axes that fit."
    TWIST_MISMATCH = (
        Level.WARN,
        "If the pose is right, set odometry.twist_source:=pose until the twist is corrected.",
    )
    GYRO_MISMATCH = (
        Level.WARN,
        "Publish the gyro in rad/s, in the axes of the IMU's link (frame_id or imu.link).",
    )
    ORIENTATION_MISMATCH = (
        Level.ERROR,
        "Publish the body's orientation in the world, as x, y, z, w.",
    )
    NOT_UPRIGHT = Level.WARN, "Publish the pose in a world with z up."
    POSE_UNITS = Level.ERROR, "Publish the position in metres."
    NO_HEADING = Level.NOTE, "To take the heading from the gyro, set imu.orientation:=integrated."
    BAD_ACCELEROMETER = (
        Level.WARN,
        "Publish m/s² in the axes of the IMU's link (frame_id or imu.link), so that it reads "
        "+9.81 upwards at rest (REP 145).",
    )
    IMU_ALONE = (
        Level.NOTE,
        "To estimate them from the feet, name those in contact_links and set base_source:=legs.",
    )
    WRONG_TOPIC_TYPE = Level.ERROR, "Choose the base_source that reads the type which it carries."
    CLOCK_OFFSET = Level.ERROR, "Give both publishers the same clock (use_sim_time)."

    VELOCITY_SPIKE = Level.WARN, "If this recurs, check how the publisher computes its velocities."
    POSITION_GLITCH = Level.WARN, "If this recurs, check the sensor and its wiring."
    TIME_SCALE = Level.ERROR, "Give the time in seconds, with the true sample period."
    STAMP_BURSTS = Level.WARN, "Stamp each message with the time at which it was measured."
    TIME_RESTART = (
        Level.NOTE,
        "That is normal when a bag loops or a simulator resets. So that RViz does not freeze, "
        "use ros2 bag play --clock with use_sim_time.",
    )
    STRAY_STAMP = Level.WARN, "If this recurs, look for a second publisher or a clock that steps."
    REPEATED_STAMP = Level.NOTE, "For a result from every message, stamp them with a finer clock."
    ZERO_STAMP = Level.WARN, "Fill in header.stamp in the publisher."

    LEG_MISMATCH = (
        Level.WARN,
        "Unless the feet slide, check that contact_links names them all, and that the IMU's "
        "joint in the URDF is right.",
    )
    UNKNOWN_RADIUS = Level.WARN, "Give that link a cylinder or a sphere as its collision shape."
    FALLEN = Level.WARN, "If it is meant to stand on other links, add them to contact_links."
    BAD_WRENCH = Level.WARN, "Publish finite numbers, with the sensor's link as the frame_id."
    SILENT_WRENCH = Level.WARN, "Check that the sensor's publisher runs, on the joints' clock."
    MASS_MISMATCH = Level.WARN, "Weigh the robot, and correct the model or the sensors' gain."
    NOISY_RATE = Level.NOTE, "For less noise, use quieter sensors or publish at a higher rate."
    USELESS_RATE = Level.WARN, "Use quieter sensors, or publish at a higher rate."
    DIFFERENCED_VELOCITY = Level.NOTE, "Smooth the recording."

    OUTSIDE_FITTED_REGION = (
        Level.WARN,
        "Run `centroidal fit` again, over a recording that has such postures.",
    )
    FITTED_WITHOUT_PAYLOAD = (
        Level.NOTE,
        "For less drift, run `centroidal fit` on a model that includes the payload.",
    )
    UNNAMED_COLUMNS = Level.WARN, "Give the table a header that names its columns."
    DAMAGED_BAG = Level.WARN, "For the rest, copy or record the bag again."
    LOST_MESSAGES = (
        Level.WARN,
        "Give the node less to do, with a lower curvature_rate or a slower input.",
    )
    UNKNOWN_PARAMETER = Level.WARN, "Correct its name."
    TF_OFF = Level.WARN, "To do without tf, set publish_tf:=false and publish_base_tf:=false."
    INTERNAL_ERROR = Level.ERROR, "Please report this bug, with the node's log."

    def __init__(self, level: Level, remedy: str) -> None:
        self.level = level
        self.remedy = remedy

    @property
    def key(self) -> str:
        """Noise has one key, whether it is a note or a warning."""
        return "noisy_rate" if self is Kind.USELESS_RATE else self.name.lower()


def in_turn(remedies: Iterable[str]) -> str:
    """The remedies of rival causes, to be tried one after the other."""
    first, *others = dict.fromkeys(remedies) or [""]
    return " ".join([first, *(f"If that does not help: {x[0].lower()}{x[1:]}" for x in others)])


_BY_ORIENTATION = Kind.BAD_ACCELEROMETER, Kind.LEG_MISMATCH, Kind.FALLEN
SYMPTOMS = {
    Kind.BAD_MODEL: (Kind.NO_MODEL,),
    Kind.POSE_UNITS: (
        Kind.CONTRADICTING_ODOMETRY,
        Kind.POSE_JUMP,
        Kind.POSITION_GLITCH,
        Kind.VELOCITY_SPIKE,
        Kind.BAD_ACCELEROMETER,
    ),
    Kind.ORIENTATION_MISMATCH: (*_BY_ORIENTATION, Kind.NOT_UPRIGHT),
    Kind.NOT_UPRIGHT: (*_BY_ORIENTATION, Kind.GYRO_MISMATCH),
    Kind.GYRO_MISMATCH: (Kind.BAD_ACCELEROMETER, Kind.LEG_MISMATCH),
    Kind.LINEAR_TWIST_AXES: (Kind.BAD_ACCELEROMETER,),
    Kind.TWIST_MISMATCH: (Kind.BAD_ACCELEROMETER,),
    Kind.CLOCK_OFFSET: (Kind.BAD_ACCELEROMETER, Kind.GYRO_MISMATCH),
    Kind.TIME_SCALE: (Kind.BAD_ACCELEROMETER, Kind.LEG_MISMATCH, Kind.UNKNOWN_RADIUS),
    Kind.POSITION_UNITS: (Kind.LEG_MISMATCH, Kind.UNKNOWN_RADIUS),
}
"""While a cause is present, these follow from it, and would blame an input that is right."""
