"""A remedy works: each message that names a parameter's value is provoked, and then followed.

A case is a function of the parameters that the message advised, which are none at first. It returns
what the user is told, by key, and the error of the numbers as a share of their true peak.
"""

import ast
import re
import sys
from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from centroidal_ros import CentroidalError, track
from centroidal_ros.checks.problems import Kind, Level
from centroidal_ros.parameter_files import parse_assignment
from centroidal_ros.settings import PARAMETERS
from support import g1, mounted, trotting
from support.command import centroidal
from support.motions import PATHS, from_path, motion, tf_message
from support.quadruped import quadruped
from support.robots import ROOT
from support.streams import Run

_NAMES = "|".join(map(re.escape, sorted(PARAMETERS, key=len, reverse=True)))
_WORDS = "|".join({"true", "false"}.union(*(x.choices for x in PARAMETERS.values())))
ASSIGNMENT = re.compile(rf"(?<![\w.])({_NAMES})(?::=| to (?=(?:{_WORDS})\b))(\S*[^\s.,;])")
NOTES = {x.key for x in Kind if x.level == Level.NOTE}
# These advise nothing: one repeats what the user gave, and one starts the demo's node.
NO_ADVICE = Counter(["base_source:={}", "urdf_file:={}"])
W_FIRST = [3, 0, 1, 2]


class Case(NamedTuple):
    advice: str
    key: str
    attempt: object
    tolerance: float


CASES = []


def remedy(advice, key, tolerance=0.01, marks=()):
    """Registers one message's case. `advice` has its assignments, with {} for a variable."""

    def register(attempt):
        case = Case(advice, key, attempt, tolerance)
        CASES.append(pytest.param(case, id=attempt.__name__, marks=marks))
        return attempt

    return register


def advice_in(path):
    """The assignments in a file's texts. Docstrings and the parameters' own help are left out."""
    tree = ast.parse(path.read_text())
    skipped = {x.value for x in ast.walk(tree) if isinstance(x, ast.Expr)}
    for node in ast.walk(tree):
        text = ""
        if isinstance(node, ast.JoinedStr):
            skipped.update(node.values)
            text = "".join(x.value if isinstance(x, ast.Constant) else "{}" for x in node.values)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in skipped:
            text = node.value
        for name, value in ASSIGNMENT.findall(text):
            yield f"{name}:={'{}' if '{' in value else value}"


def test_every_message_that_names_a_value_has_its_case():
    paths = (x for x in (ROOT / "centroidal_ros").rglob("*.py") if x.name != "settings.py")
    written = Counter(advice for path in paths for advice in advice_in(path)) - NO_ADVICE
    tested = Counter(advice for case in CASES for advice in case.values[0].advice.split())
    assert written - tested == {}, "these messages have no case in this file"
    assert tested - written == {}, "these cases have no message"


def followed(text, advice):
    """The parameters that are set by the sentence which has this advice."""
    name, value = advice.split()[0].split(":=")
    for sentence in re.split(r"(?<=\.) (?=[A-Z])", text):
        found = dict(ASSIGNMENT.findall(sentence))
        if name in found and value in ("{}", found[name]):
            words = (f"{x}:={y}" for x, y in found.items())
            return {k: v for word in words for k, v in parse_assignment(word).items()}
    raise AssertionError(f"{advice} is not in: {text}")


@pytest.mark.parametrize("case", CASES)
def test_following_it_gives_the_right_numbers_and_silence(case, request):
    code = case.attempt.__code__
    fixtures = [request.getfixturevalue(x) for x in code.co_varnames[1 : code.co_argcount]]
    try:
        told, _ = case.attempt({}, *fixtures)
    except CentroidalError as error:
        told = {"refusal": str(error)}
    told, error = case.attempt(followed(told[case.key], case.advice), *fixtures)
    assert {key: x for key, x in told.items() if key == case.key or key not in NOTES} == {}
    assert error < case.tolerance


def gait():
    return motion("gait", 100, 4.0)


def in_root_axes(momentum, quaternion):
    """(N, 2, 3). A source with no heading gives the right momentum only in these axes."""
    inverse = Rotation.from_quat(quaternion).inv()
    momentum = np.array(momentum)
    return np.stack([inverse.apply(momentum[:, :3]), inverse.apply(momentum[:, 3:])], axis=1)


def relative_error(found, true):
    """Of the worse half that is known, as rms over the true peak."""
    errors = np.sqrt(np.mean((found - true) ** 2, axis=(0, 2)))
    return np.nanmax(errors / abs(true).max(axis=(0, 2)))


def streamed(messages, parameters, truth=None):
    """The quadruped's messages, through the tracker."""
    truth = truth or gait()
    run = Run(messages, quadruped(), {"curvature_rate": 0} | parameters)
    run.ticks += run.tracker.finish()
    if len(run.ticks) < 0.75 * len(truth.stamps):
        return run.problems, np.inf
    rows = np.searchsorted(truth.stamps, [x.stamp for x in run.ticks])
    found = in_root_axes(
        [x.motion.momentum() for x in run.ticks], [x.motion.base.orientation for x in run.ticks]
    )
    return run.problems, relative_error(found, in_root_axes(truth.momentum, truth.quaternion)[rows])


def interleaved(*streams):
    return [message for row in zip(*streams, strict=True) for message in row]


def tracked(log, *arrays, **parameters):
    """A simulated walk's arrays, through `track`."""
    named = {name.replace(".", "_"): value for name, value in parameters.items()}
    run = trotting.tracked(log, *arrays, **named)
    rows = np.isfinite(run.momentum[:, 3])
    if rows.mean() < 0.75:
        return run.problems, np.inf
    found = in_root_axes(run.momentum[rows], run.base_orientation[rows])
    true = in_root_axes(log.momentum, log.base_pose[:, 3:])[rows]
    return run.problems, relative_error(found, true)


@cache
def walk():
    return g1.recording(100, noise=0.0, seconds=8.0)


@cache
def trot():
    return trotting.recording("trot", 200, noise=0.0, seconds=2.5)


# The joints


@remedy("joint_velocity:=differenced", "velocity_mismatch")
def joint_velocities_of_the_wrong_sign(advised):
    return streamed(gait().but(s_dot=-gait().s_dot).messages("odometry"), advised)


@remedy("joint_velocity:=differenced", "zero_velocity")
def joint_velocities_left_at_zero(advised):
    return streamed(gait().but(s_dot=0 * gait().s_dot).messages("odometry"), advised)


# The twist


def with_twist(twist, advised):
    return streamed(gait().but(twist=twist).messages("odometry"), advised)


@remedy("odometry.twist_source:=pose", "missing_twist", tolerance=0.05)
def a_twist_left_at_zero(advised):
    return with_twist(0 * gait().twist, advised)


@remedy("odometry.twist_source:=pose", "twist_mismatch", tolerance=0.05)
def a_twist_that_is_too_large(advised):
    return with_twist(2 * gait().twist, advised)


@remedy("odometry.linear_frame:={}", "linear_twist_axes")
def a_linear_twist_in_the_worlds_axes(advised):
    linear, angular = np.hsplit(gait().twist, 2)
    return with_twist(np.c_[gait().rotation.apply(linear), angular], advised)


@remedy("odometry.angular_frame:={}", "angular_twist_axes")
def an_angular_twist_that_is_not_in_the_axes_that_were_set(advised):
    return with_twist(gait().twist, {"odometry.angular_frame": "parent"} | advised)


# The orientation


def w_first():
    return gait().but(quaternion=gait().quaternion[:, W_FIRST])


@remedy("quaternion_order:={}", "orientation_mismatch")
def w_first_by_the_twist(advised):
    return streamed(w_first().messages("odometry"), advised)


@remedy("quaternion_order:={}", "not_upright", tolerance=0.05)
def w_first_by_the_way_up(advised):
    return streamed(w_first().messages("pose"), {"base_source": "pose"} | advised)


@remedy("quaternion_order:={}", "orientation_mismatch", tolerance=0.08)
def w_first_by_the_feet(advised):
    """Facing backwards, a robot whose w is first still looks upright."""
    log, half_turn = walk(), Rotation.from_rotvec([0, 0, np.pi])
    quaternion = (half_turn * log.rotation).as_quat()[:, W_FIRST]
    return tracked(
        log, base_pose=np.c_[half_turn.apply(log.base_pose[:, :3]), quaternion], **advised
    )


def with_orientation(source, quaternion, advised):
    """The twist, and the gyro of an IMU with the same orientation, are right."""
    log = gait().but(quaternion=quaternion)
    parameters = {"base_source": source} | advised
    return streamed(log.messages(parameters["base_source"]), parameters)


def level():
    return np.tile([0.0, 0.0, 0.0, 1.0], (len(gait().stamps), 1))


@remedy("imu.orientation:=integrated", "orientation_mismatch")
def an_imu_whose_orientation_is_constant(advised):
    return with_orientation("imu", level(), advised)


@remedy("base_source:=imu imu.orientation:=integrated", "orientation_mismatch")
def odometry_whose_orientation_is_constant(advised):
    return with_orientation("odometry", level(), advised)


@remedy("imu.orientation:=integrated", "orientation_mismatch")
def an_imu_whose_orientation_lags(advised):
    rows = np.maximum(np.arange(len(gait().stamps)) - 10, 0)
    return with_orientation("imu", gait().quaternion[rows], advised)


@remedy("imu.orientation:=integrated", "no_heading")
def an_imu_with_no_heading(advised):
    tilt = Rotation.from_euler("xyz", gait().rotation.as_euler("xyz") * [1, 1, 0])
    return with_orientation("imu", tilt.as_quat(), advised)


@remedy("imu.orientation:=integrated", "bad_odometry")
def an_imu_whose_orientation_is_not_finite(advised):
    return with_orientation("imu", np.nan * level(), advised)


@remedy("imu.orientation:=integrated", "bad_odometry")
def an_imu_whose_orientation_ends(advised):
    is_early = np.arange(len(gait().stamps))[:, None] < 50
    return with_orientation("imu", gait().quaternion * is_early, advised)


@remedy("gravity:=0", "not_upright")
def a_robot_that_works_upside_down_in_orbit(advised):
    def path(t):
        position, rotation, posture = PATHS["gait"](t)
        return position, Rotation.from_rotvec([np.pi, 0, 0]) * rotation, posture

    log = from_path(path, 50, 4.0)
    return streamed(log.messages("odometry"), advised, log)


@remedy("gravity:={}", "not_upright")
def gravity_given_with_its_sign(advised):
    return tracked(trot(), *trotting.ODOMETRY, **{"gravity": -9.81} | advised)


# Time


def restamped(seconds):
    return gait().but(stamps=gait().stamps + round(seconds * 1e9))


@remedy("odometry.time_offset:={}", "clock_offset")
def odometry_on_another_clock(advised):
    return streamed(interleaved(gait().joints(), restamped(37.0).base("odometry")), advised)


@remedy("odometry.timeout:={}", "clock_offset")
def odometry_that_comes_late(advised):
    arrivals = [(x.stamp, x) for x in gait().joints()]
    arrivals += [(x.stamp + 6 * 10**8, x) for x in gait().base("odometry")]
    return streamed([x for _, x in sorted(arrivals, key=lambda pair: pair[0])], advised)


@remedy("odometry.time_offset:={}", "clock_offset", tolerance=0.08)
def a_pose_that_is_stamped_on_its_late_arrival(advised):
    rows = np.maximum(np.arange(len(walk().time)) - 30, 0)
    return tracked(walk(), base_pose=walk().base_pose[rows], **advised)


# The source of the base


def flattened():
    """The gait as 2D odometry gives it."""
    log = gait()
    yaw = Rotation.from_euler("z", log.rotation.as_euler("xyz")[:, 2:])
    return log.but(position=log.position * [1, 1, 0], quaternion=yaw.as_quat())


@remedy("base_source:=imu", "flat_odometry")
def a_flat_pose_of_a_robot_that_sways(advised):
    parameters = {"base_source": "pose"} | advised
    published = {"pose": flattened(), "imu": gait()}
    source = parameters["base_source"]
    return streamed(published[source].messages(source), parameters)


@remedy("base_source:=imu", "unknown_child_frame")
def odometry_of_a_footprint(advised):
    footprints = [x._replace(frames=("odom", "footprint")) for x in gait().base("odometry")]
    base = gait().base(advised["base_source"]) if advised else footprints
    return streamed(interleaved(gait().joints(), base), advised)


@remedy("base_source:=legs", "imu_alone", tolerance=0.1)
def an_imu_alone_on_legs(advised):
    return tracked(trot(), "gyro", "accelerometer", **{"base_source": "imu"} | advised)


@remedy("base_source:=imu", "refusal")
def legs_with_no_gravity(advised):
    return tracked(trot(), "gyro", "accelerometer", gravity=0.0, **advised)


@remedy("base_source:=fixed", "no_odometry")
def a_log_of_a_robot_on_a_stand(advised):
    log = trot()
    run = track(
        log.robot,
        log.time,
        log.s,
        log.s_dot,
        None,
        None,
        log.joint_names,
        **advised,
        contact_links=[log.feet],
        curvature_rate=0,
    )
    true = log.robot.state(log.s, log.s_dot).momentum()
    return run.problems, relative_error(run.momentum.reshape(-1, 2, 3), true.reshape(-1, 2, 3))


@remedy("base_source:=fixed", "no_odometry")
def a_bolted_robot_with_no_odometry(advised):
    def path(t):
        position, _, posture = PATHS["gait"](t)
        return 0.0 * position, Rotation.from_rotvec(0.0 * position), posture

    log = from_path(path, 100, 2.0)
    return streamed(log.joints(), advised, log)


def on_tf(parent, child, advised):
    poses = np.c_[gait().position, gait().quaternion].tolist()
    edges = [
        tf_message(t, (parent, child, x))
        for t, x in zip(gait().stamps.tolist(), poses, strict=True)
    ]
    return streamed(interleaved(gait().joints(), edges), {"base_source": "tf"} | advised)


@remedy("frame_prefix:={}", "no_odometry", tolerance=0.05)
def tf_with_a_prefix(advised):
    return on_tf("rover/odom", "rover/trunk", advised)


@remedy("tf.parent_frame:={}", "no_odometry", tolerance=0.05)
def tf_with_another_world(advised):
    return on_tf("mocap", "trunk", advised)


# Bags


def as_flags(parameters):
    return [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]


def printed_problems(text):
    return dict(re.findall(r"^\w+ \[(\w+)\] (.*)", text, re.MULTILINE))


def replayed(tmp_path, messages, advised, *flags):
    """What `centroidal replay` prints, and its table of momenta if it wrote one."""
    from support.bags import Table, write_bag

    bag, table = tmp_path / "bag", tmp_path / f"{len(advised)}.csv"
    if not bag.exists():
        write_bag(bag, messages)
    words = as_flags(advised)
    done = centroidal("replay", bag, "--csv", table, *flags, *words, status=0 if advised else 2)
    if not advised:
        return {"refusal": done.stderr}, None
    told = printed_problems(done.stderr)
    written = Table(table)
    stamps = [int(row["time"].replace(".", "")) for row in written.rows]
    return told, (stamps, np.c_[written("linear_momentum_"), written("angular_momentum_")])


def pose_and_gyro(tmp_path, advised, *flags):
    messages = [mounted.TREE, *mounted.messages("pose and gyro")]
    marker = "-p", "odometry.child_link:=sensor"
    told, found = replayed(tmp_path, messages, advised, *marker, *flags)
    return told, found and mounted.error(*found)


@remedy("use_gyro:=true", "refusal")
def a_bag_with_a_pose_and_an_imu(advised, tmp_path):
    return pose_and_gyro(tmp_path, advised)


@remedy("use_gyro:=true", "refusal")
def flags_for_a_pose_and_an_imu(advised, tmp_path):
    return pose_and_gyro(tmp_path, advised, "--pose-topic", "/pose", "--imu-topic", "/imu")


@remedy("base_source:=fixed", "refusal")
def a_bag_of_joints_alone(advised, tmp_path):
    log = trot()
    joints = trotting.messages(log, joints=200)[:100]
    told, found = replayed(tmp_path, [trotting.URDF, *joints], advised)
    true = log.robot.state(log.s[:100], log.s_dot[:100]).momentum()
    return told, found and relative_error(found[1].reshape(-1, 2, 3), true.reshape(-1, 2, 3))


@remedy("base_source:=legs", "summary", tolerance=0.1)
def the_summary_of_a_log_with_an_imu_alone(advised, tmp_path):
    from support.bags import Table

    log = trot()
    names = "time", "s", "s_dot", "joint_names", "gyro", "accelerometer", "attitude"
    np.savez(tmp_path / "log.npz", **{name: getattr(log, name) for name in names})
    (tmp_path / "robot.urdf").write_text(trotting.URDF)
    parameters = {"base_source": "imu", "contact_links": log.feet, "imu.link": log.imu} | advised
    words = "replay", "log.npz", "--urdf", "robot.urdf", "--csv", "out.csv", "--force"
    done = centroidal(*words, *as_flags(parameters), cwd=tmp_path)
    told = printed_problems(done.stderr)
    if "base_source:=" in done.stdout:
        return told | {"summary": done.stdout}, np.inf
    found = Table(tmp_path / "out.csv")("linear_momentum_")
    return told, relative_error(found[:, None], log.momentum[-len(found) :, None, :3])


# The node

LIVE = pytest.mark.ros, pytest.mark.slow


def played(node, source):
    """What a live node says of the tree's motion, and the error of its angular momentum."""
    from centroidal_ros.messages.inputs import stamp_of
    from support.live import numbers

    messages = mounted.messages(source)
    node.play(messages, last=mounted.samples()[-1][0].stamp)
    momenta = [numbers(x.wrench.force, x.wrench.torque) for x in node.got["momentum"]]
    error = mounted.error(list(map(stamp_of, node.got["momentum"])), momenta)
    return dict.fromkeys(node.complaints), error


def with_no_odometry(live, advised, source):
    node = live({"robot_description": mounted.TREE, "odometry.child_link": "sensor"} | advised)
    if advised:
        return played(node, source)
    if source == "imu":
        node.advertise(mounted.messages(source)[1], heard=False)
    joints = mounted.samples()[0][0]

    def is_advised():
        nonlocal joints
        joints = joints._replace(stamp=joints.stamp + 10**7)
        node.publish(joints)
        return f"base_source:={source}" in node.statuses[-1].get("no_odometry", "")

    node.wait(is_advised)
    # Other tests' topics may still be in sight, and each of them is offered too.
    offer = re.search(f"base_source:={source}", node.statuses[-1]["no_odometry"])[0]
    return {"no_odometry": offer}, np.inf


@remedy("base_source:={}", "no_odometry", marks=LIVE)
def a_node_beside_an_imu(advised, live):
    return with_no_odometry(live, advised, "imu")


@remedy("base_source:=tf", "no_odometry", tolerance=0.02, marks=LIVE)
def a_node_beside_tf(advised, live):
    return with_no_odometry(live, advised, "tf")


_WITHOUT_TF2_MSGS = """
import sys
sys.modules.update(tf2_msgs=None, ros_wheels_bootstrapper=None)
from centroidal_ros.ros.main import main
sys.exit(main())
"""


@remedy("publish_tf:=false publish_base_tf:=false", "tf_off", tolerance=0.02, marks=LIVE)
def a_node_with_no_tf2_msgs(advised, live, tmp_path):
    (tmp_path / "tree.urdf").write_text(mounted.TREE)
    parameters = mounted.PARAMETERS["pose"] | {"urdf_file": tmp_path / "tree.urdf"}
    flags = as_flags(parameters | {"publish_base_tf": True} | advised)

    def command(namespace):
        remapping = "--ros-args", "-r", f"__ns:={namespace}"
        return [sys.executable, "-c", _WITHOUT_TF2_MSGS, *remapping, *flags]

    node = live(parameters | {"urdf_file": ""}, command=command)
    return played(node, "pose") if advised else (node.status_with("tf_off"), np.inf)
