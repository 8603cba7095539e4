"""Everything that can be wrong with the input, with its level and its remedy."""

from enum import Enum, IntEnum, unique


class Level(IntEnum):
    """The values are those of diagnostic_msgs."""

    NOTE = 0
    WARN = 1
    ERROR = 2


@unique
class Kind(Enum):
    """A problem's key in the diagnostics is its name in lower case."""

    NO_MODEL = Level.WARN, "Start robot_state_publisher, or set urdf_file or robot_description."
    BAD_MODEL = Level.ERROR, "Then publish it again."
    MODEL_WARNING = Level.WARN, "The results are as good as the model."
    SINGULAR_INERTIA = Level.ERROR, "Give the links their true inertia."

    NO_INPUT = Level.WARN, "Unless the source is paused, check it, the namespace and the remapping."
    MALFORMED_MESSAGE = Level.WARN, "Correct the publisher; such messages are dropped."
    UNKNOWN_JOINTS = Level.NOTE, "They are ignored; if they belong to the robot, check the URDF."
    IGNORED_JOINTS = Level.NOTE, "If they move, take them out of locked_joints."
    NO_KNOWN_JOINTS = Level.ERROR, "Use the URDF whose joint names the publisher uses."
    MISSING_JOINTS = Level.WARN, "Publish them, or list them in locked_joints."
    SILENT_JOINTS = Level.WARN, "Restart their publisher, or list them in locked_joints."
    BAD_POSITION = Level.WARN, "Check the driver; each such joint keeps its last position."
    POSITION_UNITS = Level.ERROR, "Publish radians and metres, or correct the URDF's limits."
    BAD_VELOCITY = Level.WARN, "Send one velocity for each name; positions are differenced now."
    VELOCITY_MISMATCH = (
        Level.WARN,
        "Check signs and units. If the positions are right, set joint_velocity:=differenced.",
    )
    ZERO_VELOCITY = Level.WARN, "Publish true velocities, or set joint_velocity:=differenced."
    CONTRADICTING_JOINTS = (
        Level.ERROR,
        "Stop the stray publisher, often a joint_state_publisher, then call centroidal/reset.",
    )
    JOINT_JUMP = (
        Level.WARN,
        "That is normal at a simulator's reset; centroidal_frame keeps its place in the root link.",
    )
    HELD_JOINTS = Level.NOTE, "For more ticks, read the joints more often."
    JOINT_CLOCKS = Level.WARN, "Give every joint publisher the same clock, and a short delay."
    JOINT_GAP = Level.WARN, "If the joints left the straight path meanwhile, call centroidal/reset."

    NO_ODOMETRY = (
        Level.WARN,
        "Check base_source, its topic and odometry.timeout; fixed is only for a bolted robot.",
    )
    BAD_ODOMETRY = Level.WARN, "Check the estimator; such messages are dropped."
    UNKNOWN_CHILD_FRAME = Level.ERROR, "Until then there are no ticks."
    CHANGING_FRAMES = Level.WARN, "Keep one publisher on the odometry topic."
    MISSING_TWIST = Level.WARN, "Publish the twist, or set odometry.twist_source:=pose."
    POSE_JUMP = (
        Level.WARN,
        "That is normal at a reset or a relocalisation; if it recurs, check the estimator.",
    )
    HELD_POSE = Level.WARN, "Publish each pose once, with the time at which it was measured."
    PLANAR_ODOMETRY = (
        Level.ERROR,
        "Publish 3D odometry: give Gazebo's OdometryPublisher <dimensions>3</dimensions>.",
    )
    FLAT_ODOMETRY = (
        Level.NOTE,
        "That suits a wheeled robot. If it sways or bobs, use 3D odometry or base_source:=imu.",
    )
    CONTRADICTING_ODOMETRY = (
        Level.ERROR,
        "Stop or remap one of the two publishers; or make the markers' pattern less symmetric.",
    )
    LINEAR_TWIST_AXES = Level.ERROR, "Set odometry.linear_frame to the axes that fit."
    ANGULAR_TWIST_AXES = Level.ERROR, "Set odometry.angular_frame to the axes that fit."
    TWIST_MISMATCH = (
        Level.WARN,
        "Check its units and signs. If the pose is right, set odometry.twist_source:=pose.",
    )
    GYRO_MISMATCH = Level.WARN, "Publish rad/s, in the axes of the IMU's link; check imu.link."
    ORIENTATION_MISMATCH = Level.ERROR, "Check quaternion_order and imu.orientation."
    NOT_UPRIGHT = Level.WARN, "Publish the pose with z up, and check the IMU's joint in the URDF."
    POSE_UNITS = Level.ERROR, "Publish the position in metres."
    NO_HEADING = Level.NOTE, "So odom turns with the robot. Set imu.orientation:=integrated."
    BAD_ACCELEROMETER = Level.WARN, "Publish m/s², which read +9.81 upwards at rest (REP 145)."
    IMU_ALONE = Level.NOTE, "With contact_links, base_source:=legs estimates them from the feet."
    WRONG_TOPIC_TYPE = (
        Level.ERROR,
        "Remap the topic, or choose the base_source that reads that type.",
    )
    CLOCK_OFFSET = (
        Level.ERROR,
        "If the stamps are wrong, use one clock (use_sim_time), or set odometry.time_offset.",
    )

    VELOCITY_SPIKE = Level.WARN, "If it recurs, check how the publisher computes its velocities."
    POSITION_GLITCH = Level.WARN, "If it recurs, check the sensor and its bus."
    TIME_SCALE = Level.ERROR, "Give the time in seconds, with the true sample period."
    STAMP_BURSTS = Level.WARN, "Stamp each message with the time at which it was measured."
    TIME_RESTART = (
        Level.NOTE,
        "That is normal when a bag loops or a simulator resets. "
        "So that RViz does not freeze, play the bag with --clock and set use_sim_time.",
    )
    STRAY_STAMP = Level.WARN, "If it recurs, look for a second publisher or a stepping clock."
    REPEATED_STAMP = Level.NOTE, "For a tick from every message, stamp with a finer clock."
    ZERO_STAMP = Level.WARN, "Fill in header.stamp at the source."

    LEG_MISMATCH = (
        Level.WARN,
        "Unless the feet slide, check that contact_links has them all, and the IMU's axes.",
    )
    UNKNOWN_RADIUS = Level.WARN, "Give that link a cylinder or a sphere as its collision shape."
    FALLEN = Level.WARN, "If it stands on other links, add them to contact_links."
    BAD_WRENCH = Level.WARN, "Publish finite numbers, with the sensor's link as the frame_id."
    SILENT_WRENCH = Level.WARN, "Check that sensor's publisher, and that it has the joints' clock."
    MASS_MISMATCH = Level.WARN, "Weigh the robot, and correct the model or the sensors' gain."
    NOISY_RATE = Level.NOTE, "Quieter sensors, or a higher rate, leave less."
    USELESS_RATE = Level.WARN, "Use an accelerometer, or smooth the log."
    DIFFERENCED_VELOCITY = Level.NOTE, "Replay it with --smooth, or use track(smooth=True)."

    OUTSIDE_FITTED_REGION = Level.WARN, "Fit again, over a recording that has such postures."
    FITTED_WITHOUT_PAYLOAD = Level.NOTE, "For less drift, fit a model that includes the payload."
    UNNAMED_COLUMNS = Level.WARN, "Name the columns with --columns, or in a header."
    DAMAGED_BAG = Level.WARN, "For the rest, copy or record the bag again."
    LOST_MESSAGES = Level.WARN, "Lower the input rate or curvature_rate, or free some CPU."
    UNKNOWN_PARAMETER = Level.WARN, "It is ignored; correct its name."
    TF_OFF = (
        Level.WARN,
        "Correct that and restart, or set publish_tf:=false and publish_base_tf:=false.",
    )
    INTERNAL_ERROR = Level.ERROR, "Please report it, with the log."

    def __init__(self, level: Level, remedy: str) -> None:
        self.level = level
        self.remedy = remedy

    @property
    def key(self) -> str:
        """Noise has one key, whether it is a note or a warning."""
        return "noisy_rate" if self is Kind.USELESS_RATE else self.name.lower()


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
