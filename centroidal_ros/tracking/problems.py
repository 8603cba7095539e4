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
    VELOCITY_MISMATCH = Level.WARN, "Check signs and units, or set joint_velocity to differenced."
    ZERO_VELOCITY = Level.WARN, "Publish true velocities, or set joint_velocity to differenced."
    CONTRADICTING_JOINTS = (
        Level.ERROR,
        "Stop the stray publisher, often a joint_state_publisher, then call centroidal/reset.",
    )
    JOINT_CLOCKS = Level.WARN, "Give every joint publisher the same clock, and a short delay."
    JOINT_GAP = Level.WARN, "If the joints left the straight path meanwhile, call centroidal/reset."

    NO_ODOMETRY = (
        Level.WARN,
        "Check the odom remap, raise odometry.timeout, or set base_source to fixed.",
    )
    BAD_ODOMETRY = Level.WARN, "Check the estimator; such messages are dropped."
    UNKNOWN_CHILD_FRAME = Level.ERROR, "Set odometry.child_link to the link that it describes."
    CHANGING_FRAMES = Level.WARN, "Keep one publisher on the odometry topic."
    MISSING_TWIST = Level.WARN, "Publish the twist, or set odometry.twist_source to pose."
    POSE_JUMP = Level.WARN, "Give odometry that is continuous, or that has a twist."
    HELD_POSE = Level.ERROR, "Publish each pose once, with the time at which it was measured."
    PLANAR_ODOMETRY = (
        Level.ERROR,
        "Publish 3D odometry: give Gazebo's OdometryPublisher <dimensions>3</dimensions>.",
    )
    LINEAR_TWIST_AXES = Level.ERROR, "Set odometry.linear_frame to the axes that fit."
    ANGULAR_TWIST_AXES = Level.ERROR, "Set odometry.angular_frame to the axes that fit."
    TWIST_MISMATCH = Level.WARN, "Check its units and signs, or set odometry.twist_source to pose."
    CLOCK_OFFSET = (
        Level.ERROR,
        "Put both publishers on one clock (use_sim_time), or raise odometry.timeout for a delay.",
    )

    TIME_RESTART = Level.NOTE, "That is normal when a bag loops or a simulator resets."
    STRAY_STAMP = Level.WARN, "If it recurs, look for a second publisher or a stepping clock."
    REPEATED_STAMP = Level.NOTE, "For a tick from every message, stamp with a finer clock."
    ZERO_STAMP = Level.WARN, "Fill in header.stamp at the source."

    OUTSIDE_FITTED_REGION = Level.WARN, "Fit again, over a recording that has such postures."
    DAMAGED_BAG = Level.WARN, "For the rest, copy or record the bag again."
    LOST_MESSAGES = Level.WARN, "Lower the input rate or curvature_rate, or free some CPU."
    UNKNOWN_PARAMETER = Level.WARN, "It is ignored; correct its name."
    TF_OFF = Level.WARN, "Mend that and restart, or set publish_tf to false."
    INTERNAL_ERROR = Level.ERROR, "Please report it, with the log."

    def __init__(self, level: Level, remedy: str) -> None:
        self.level = level
        self.remedy = remedy

    @property
    def key(self) -> str:
        return self.name.lower()
