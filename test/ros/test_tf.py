"""tf as tf2 reads it. Expected values are iDynTree's momentum, SciPy's poses and tf2's look-ups."""

import re
import shlex

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from centroidal_ros.checks.diagnostics import Diagnostics
from centroidal_ros.clock import SECOND
from centroidal_ros.inputs.tf_chain import TfChain
from centroidal_ros.settings import Settings
from support.geometry import pose
from support.motions import motion, tf_message
from support.mounted import place

MOUNT = pose([0.1, -0.2, 0.3], Rotation.from_rotvec([0.4, 1.1, -2]))
STILL = place(np.eye(4))


def matrix(seven):
    return pose(seven[:3], Rotation.from_quat(seven[3:]))


def new_chain(**parameters):
    return TfChain("trunk", Settings.from_parameters(parameters), Diagnostics())


def walk(messages_at, **parameters):
    """Tracks a gait at 200 Hz. `messages_at` takes a sample's number, stamp and trunk pose."""
    log, messages = motion("gait").rows(slice(300)), []
    for k, (joints, base) in enumerate(zip(log.joints(), log.base("pose"), strict=True)):
        messages += [joints, *messages_at(k, joints.stamp, base.pose)]
    return log.run("tf", messages, **parameters)


def assert_exact_and_prompt(messages_at, every=1, since=0, **parameters):
    """From sample `since` on, the messages of each `every`th sample give its pose, and no more."""
    chain = new_chain(**parameters)
    for k, true in enumerate(motion("gait").base("pose")[:400]):
        given = [
            x for message in messages_at(k, true.stamp, true.pose) for x in chain.adapt(message)
        ]
        if k >= since:
            assert [x.stamp for x in given] == [true.stamp] * (k % every == 0)
            assert all(abs(matrix(x.pose) - matrix(true.pose)).max() < 1e-12 for x in given)
    run = walk(messages_at, **parameters)
    assert (run.active, len(run.ticks) > 280 - since) == (set(), True)
    assert motion("gait").errors(run).max() < 0.15


def mounted(stamp, trunk):
    """The moving edge, where the trunk hangs from `body` by MOUNT."""
    return tf_message(stamp, ("odom", "body", place(matrix(trunk) @ np.linalg.inv(MOUNT))))


@pytest.mark.parametrize("is_first", [False, True])
@pytest.mark.parametrize(
    ("every", "ahead", "moving_every"),
    [(1, 0.5, 1), (4, 0.5, 4), (1, 0.0, 4), (1, 1e6, 2), (100, 0.5, 1), (100, 0.0, 1)],
)
def test_a_constant_edge_at_any_rate_and_lead_changes_nothing(every, ahead, moving_every, is_first):
    def messages_at(k, t, x):
        constant = [tf_message(t + round(ahead * SECOND), ("body", "trunk", place(MOUNT)))]
        both = [mounted(t, x)] * (k % moving_every == 0) + constant * (k % every == 0)
        return both[::-1] if is_first else both

    # Its second message shows that the edge is constant.
    assert_exact_and_prompt(messages_at, moving_every, since=every + moving_every + 1)


def test_a_constant_edge_that_stops_is_named():
    def messages_at(k, t, x):
        return [mounted(t, x)] + [tf_message(t, ("body", "trunk", place(MOUNT)))] * (k in (0, 40))

    run = walk(messages_at)
    assert "'body' → 'trunk'" in run.problems["no_odometry"]
    assert 100 < len(run.ticks) < 150


@pytest.mark.parametrize("static_at", [0, 1])
def test_a_static_edge_that_is_also_sent_on_tf_stays_static(static_at):
    rounded = np.float32(place(MOUNT)) * [1, 1, 1, -1, -1, -1, -1]

    def messages_at(k, t, x):
        static = [tf_message(0, ("body", "trunk", place(MOUNT)), is_static=True)]
        repeat = [tf_message(t, ("/body", "trunk", rounded.tolist()))]
        return static * (k == static_at) + [mounted(t, x)] + repeat * (k % 300 == 0)

    assert_exact_and_prompt(messages_at, since=static_at)


def test_a_static_placeholder_gives_way_to_the_estimator():
    chain = new_chain()
    chain.adapt(tf_message(0, ("odom", "trunk", STILL), is_static=True))
    assert "static" in chain.trouble(SECOND)
    sent = [STILL, STILL, place(MOUNT)]
    given = [chain.adapt(tf_message(k + 1, ("odom", "trunk", x))) for k, x in enumerate(sent)]
    assert [x.pose for (x,) in given] == sent


@pytest.mark.parametrize(
    ("frames", "first_try"),
    [
        (("r1/odom", "r1/trunk"), {}),
        (("r1_odom", "r1_trunk"), {}),
        (("world", "r1/trunk"), {}),
        (("world", "trunk"), {}),
        (("my world", "a/b/trunk"), {"frame_prefix": "r2/"}),
        (("r1/map", "r1/trunk"), {"tf.parent_frame": "r1/odom"}),
    ],
)
def test_the_advice_for_a_broken_chain_works(frames, first_try):
    def messages_at(k, t, x):
        return [tf_message(t, (*frames, x), ("r9/odom", "r9/base", STILL))]

    refused = walk(messages_at, **first_try)
    advice = re.search(r", set (.*?)\.(?: |$)", refused.problems["no_odometry"])[1]
    followed = dict(x.split(":=") for x in shlex.split(advice) if x != "and")
    assert not refused.ticks
    assert_exact_and_prompt(messages_at, **first_try | followed)


def test_the_parent_frames_prefix_is_tried_on_the_link_and_chooses_the_robot():
    def messages_at(k, t, x):
        edges = ("r2/odom", "r2/trunk", STILL), ("r1/odom", "r1/trunk", x)
        return [tf_message(t, ("map", "r1/odom", STILL), ("map", "r2/odom", STILL), *edges)]

    assert_exact_and_prompt(messages_at, **{"tf.parent_frame": "r1/odom"})


def test_a_new_parent_takes_over_with_no_one_asking_and_a_second_parent_does_not():
    chain, given = new_chain(), {}
    for k in range(1, 200):
        stamp = k * SECOND // 100
        messages = [tf_message(stamp, ("odom", "trunk", STILL))] * (k < 100)
        messages += [tf_message(stamp + SECOND, ("odom", "a", STILL), ("a", "trunk", place(MOUNT)))]
        given[k] = [x.pose for message in messages for x in chain.adapt(message)]
    assert all(given[k] == [STILL] for k in range(1, 100))
    assert all(np.allclose(matrix(given[k][0]), MOUNT) for k in range(130, 200))


def test_asking_for_the_trouble_changes_nothing():
    chain = new_chain()
    chain.adapt(
        tf_message(1, ("odom", "trunk", STILL), ("odom", "a", STILL), ("a", "trunk", STILL))
    )
    said = chain.trouble(9 * SECOND)
    assert "stale" in said
    assert chain.trouble(9 * SECOND) == said


def test_a_moving_edge_on_another_clock_is_named():
    def messages_at(k, t, x):
        drift = tf_message(t + 10**6 * SECOND, ("odom", "a", (0.001 * k, *STILL[1:])))
        return [drift] * (k % 4 == 0) + [tf_message(t, ("a", "trunk", x))]

    run = walk(messages_at)
    assert not run.ticks
    assert "ahead" in run.problems["no_odometry"]


def test_a_sensors_mount_is_the_product_of_the_static_edges_from_the_nearest_link():
    other = pose([0.5, 0, -0.1], Rotation.from_rotvec([-1, 0.2, 0.3]))
    edges = ("trunk", "head", STILL), ("head", "case", place(MOUNT)), ("imu", "case", place(other))
    chain, is_link = new_chain(), {"trunk", "head"}.__contains__
    chain.adapt(tf_message(0, *edges, ("head", "broken", (np.nan,) * 7), is_static=True))
    chain.adapt(tf_message(1, ("head", "gimbal", STILL)))
    link, mount = chain.static_mount("/imu", is_link)
    assert link == "head"
    assert np.allclose(matrix(mount), MOUNT @ np.linalg.inv(other), rtol=0, atol=1e-12)
    assert [chain.static_mount(x, is_link) for x in ("gimbal", "broken", "unheard")] == [None] * 3


def swaying(t, phase):
    return place(
        pose(np.sin(t * np.array([1, 2, 3]) + phase), Rotation.from_rotvec([t, phase, -t]))
    )


@pytest.mark.parametrize("seed", range(12))
def test_each_pose_is_the_one_that_tf2_looks_up(seed):
    """On trees whose edges are static, constant or moving, each with its own rate and lead."""
    tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros is not installed")
    from geometry_msgs.msg import TransformStamped
    from rclpy.time import Time

    rng, start, sent = np.random.default_rng(seed), 1000 * SECOND, []
    edges = [("map", "odom"), ("map", "a"), ("a", "b"), ("b", "trunk")]
    kinds = rng.permutation(["fast", *rng.choice(["static", "constant", "moving"], 3)])
    for phase, (edge, kind) in enumerate(zip(edges, kinds, strict=True)):
        rate, lead = (100, 0) if kind == "fast" else rng.choice([(2, 0.6), (30, 0), (50, 0.5)])
        for t in [0.0] if kind == "static" else np.arange(rng.uniform(0, 0.01), 4, 1 / rate):
            value = swaying(t * (kind != "constant"), phase)
            sent.append((t, start + round((t + lead) * SECOND), edge, value, kind == "static"))
    chain, buffer, ours = new_chain(), tf2_ros.Buffer(), []
    for _, stamp, edge, value, is_static in sorted(sent):
        ours += chain.adapt(tf_message(stamp, (*edge, value), is_static=is_static))
        theirs = TransformStamped(child_frame_id=edge[1])
        theirs.header.frame_id, theirs.header.stamp = edge[0], Time(nanoseconds=stamp).to_msg()
        p, q = theirs.transform.translation, theirs.transform.rotation
        p.x, p.y, p.z, q.x, q.y, q.z, q.w = value
        (buffer.set_transform_static if is_static else buffer.set_transform)(theirs, "test")
    # Before the first stamp of an edge that is dated ahead, tf2 has no answer.
    ours = [x for x in ours if x.stamp > start + 0.7 * SECOND]
    assert len(ours) > 320
    for x in ours:
        found = buffer.lookup_transform("odom", "trunk", Time(nanoseconds=x.stamp)).transform
        p, q = found.translation, found.rotation
        expected = matrix((p.x, p.y, p.z, q.x, q.y, q.z, q.w))
        assert np.allclose(matrix(x.pose), expected, rtol=0, atol=1e-9)
