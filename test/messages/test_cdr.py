"""The hand-written codec against rclpy's serialiser."""

import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

pytest.importorskip("rclpy", reason="rclpy is not installed")

from rclpy.serialization import serialize_message

from centroidal_ros.inputs.measurements import ImuMessage, JointMessage, LinkMessage
from centroidal_ros.messages import cdr, decoders
from centroidal_ros.messages.inputs import (
    JOINT_STATE,
    create_reader,
    stamp_of,
)
from centroidal_ros.messages.inputs import ODOMETRY as ODOMETRY_TYPE
from centroidal_ros.ros.messages import deserialize
from support import mounted
from support.fields import WithCovariance, as_fields
from support.live import numbers, to_ros
from support.motions import tf_message
from support.streams import Run, joints, odometry, times, true_state

QUICK = settings(derandomize=True, max_examples=150, deadline=None)
TEXT = st.text(max_size=11).map(lambda text: text.replace("\0", ""))
STAMP = st.integers(0, 2**31 * 10**9 - 1)
ARRAY = st.lists(st.floats(), max_size=5).map(lambda values: np.array(values, float))
NAMES = st.lists(TEXT, max_size=5).map(tuple)


def floats(count):
    return st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * count)


JOINTS = st.builds(JointMessage, STAMP, NAMES, ARRAY, ARRAY)
ODOMETRY = st.builds(LinkMessage, STAMP, st.tuples(TEXT, TEXT), floats(7), floats(6), st.none())


@pytest.mark.slow
@QUICK
@given(st.lists(st.tuples(JOINTS, TEXT), min_size=1, max_size=4))
def test_joint_states_decode_as_they_were_sent(samples):
    decoder = decoders.JointStateDecoder()
    for sample, frame in samples * 2:
        message = to_ros(sample)
        message.header.frame_id, message.effort = frame, [1.0]
        decoded = decoder.decode(serialize_message(message))
        assert decoded[:2] == sample[:2]
        assert_array_equal(decoded.position, sample.position)
        assert_array_equal(decoded.velocity, sample.velocity)


@pytest.mark.slow
@QUICK
@given(st.lists(ODOMETRY, min_size=1, max_size=4))
def test_odometry_decodes_as_it_was_sent(samples):
    decoder = decoders.OdometryDecoder()
    for sample in samples * 2:
        assert decoder.decode(serialize_message(to_ros(sample))) == sample


@QUICK
@given(STAMP, TEXT, floats(7), st.booleans(), st.booleans(), st.booleans())
def test_poses_and_imus_decode_as_they_were_sent(stamp, frame, values, first, second, third):
    pose = LinkMessage(stamp, (frame, ""), values, None)
    sent = WithCovariance([pose]) if first else pose
    assert decoders.PoseDecoder().decode(serialize_message(to_ros(sent))) == pose
    orientation, gyro = values[:4] if first else None, values[4:] if second else None
    imu = ImuMessage(stamp, frame, orientation, gyro, values[2:5] if third else None)
    assert decoders.ImuDecoder().decode(serialize_message(to_ros(imu))) == imu


@QUICK
@given(STAMP, st.lists(st.lists(st.tuples(TEXT, TEXT, floats(7)), max_size=3), max_size=3))
def test_tf_decodes_as_it_was_sent(ros, stamp, messages):
    decoder = decoders.TfDecoder()
    for edges in messages * 2:
        decoded = decoder.decode(serialize_message(to_ros(tf_message(stamp, *edges))))
        read = [(*names, decoded.read(k)) for k, names in enumerate(decoded.edges)]
        assert read == [(parent, child, (stamp, pose)) for parent, child, pose in edges]


@pytest.mark.slow
@pytest.mark.parametrize("source", mounted.PARAMETERS)
def test_the_full_deserialiser_gives_the_same_ticks(ros, source):
    def ticks(lead):
        tracker = Run([], mounted.TREE, mounted.PARAMETERS[source]).tracker
        for sample in mounted.messages(source)[:40]:
            (topic, kind, _), message = as_fields(sample), to_ros(sample)
            read = create_reader(tracker, kind, lambda *_, x=message: x, topic == "tf_static")
            yield from (x.motion.momentum()[3:] for x in read(lead + serialize_message(message)))

    assert list(ticks(b"")) == list(ticks(b"other")) != []


def test_garbage_in_the_padding_does_not_defeat_the_cache():
    decoder, buffer = decoders.JointStateDecoder(), bytearray(serialize_message(to_ros(joints(0))))
    first = decoder.decode(bytes(buffer)).names
    buffer[buffer.index(b"\x02\0\0\0a\0") + 6] ^= 0xFF
    assert decoder.decode(bytes(buffer)).names is first
    buffer[buffer.index(b"\x02\0\0\0a\0") + 4] = ord("z")
    assert decoder.decode(bytes(buffer)).names == ("z", "b", "c", "d")


@QUICK
@given(STAMP, TEXT, st.lists(TEXT, min_size=1, max_size=3), floats(13))
def test_rclpy_reads_what_is_encoded(ros, stamp, parent, children, values):
    def read(encoder, count, type_name):
        message = deserialize(encoder.encode(stamp, values[:count]), type_name)
        assert (stamp_of(message), message.header.frame_id) == (stamp, parent)
        return message

    wrench = read(cdr.vectors_encoder(parent), 6, "geometry_msgs/WrenchStamped").wrench
    assert tuple(numbers(wrench.force, wrench.torque)) == values[:6]
    i = read(cdr.inertia_encoder(parent), 10, "geometry_msgs/InertiaStamped").inertia
    assert (i.m, *numbers(i.com), i.ixx, i.ixy, i.ixz, i.iyy, i.iyz, i.izz) == values[:10]
    expected = to_ros(LinkMessage(stamp, (parent, children[0]), values[:7], values[7:]))
    assert read(cdr.odometry_encoder(parent, children[0]), 13, "nav_msgs/Odometry") == expected
    assert deserialize(cdr.encode_float64(values[0]), "std_msgs/Float64").data == values[0]
    parts = [
        x.encode(stamp, values[:7]) for x in cdr.transform_encoders([(parent, x) for x in children])
    ]
    transforms = deserialize(b"".join(parts), "tf2_msgs/TFMessage").transforms
    assert [x.child_frame_id for x in transforms] == children
    for x in transforms:
        assert (stamp_of(x), x.header.frame_id) == (stamp, parent)
        assert tuple(numbers(x.transform.translation, x.transform.rotation)) == values[:7]


@pytest.mark.parametrize(
    ("sample", "decoder"),
    [(joints(0), decoders.JointStateDecoder()), (odometry(0), decoders.OdometryDecoder())],
    ids=["joints", "odometry"],
)
def test_a_truncated_buffer_is_refused_or_read_in_full(sample, decoder):
    buffer = serialize_message(to_ros(sample))
    whole = repr(decoder.decode(buffer))
    for length in range(2, len(buffer)):
        try:
            assert repr(decoder.decode(buffer[:length])) == whole
        except (decoders.MalformedMessageError, struct.error):
            continue
        assert length >= len(buffer) - 8  # only the effort's count, or padding, was cut


def test_mangled_buffers_raise_nothing_and_give_finite_ticks():
    rng, count = np.random.default_rng(0), 0
    tracker = Run([]).tracker
    readers = [create_reader(tracker, x, deserialize) for x in (JOINT_STATE, ODOMETRY_TYPE)]
    for t in times(10):
        for add, sample in zip(readers, (joints(t), odometry(t)), strict=True):
            buffer = bytearray(serialize_message(to_ros(sample)))
            for place in rng.integers(2, min(len(buffer), 130), rng.integers(3)):
                buffer[place] = rng.integers(256)
            with np.errstate(over="ignore", invalid="ignore"):
                for tick in add(bytes(buffer)):
                    assert np.isfinite(tick.motion.momentum() + tick.frame_orientation()).all()
                    count += 1
    assert count > 300


def test_big_endian_messages_fall_back_on_rclpy():
    def string(text):
        return struct.pack(">I", len(text) + 1) + text + bytes(4 - len(text) % 4)

    sample = joints(0)
    names = struct.pack(">I", 4) + b"".join(string(x.encode()) for x in sample.names)
    buffer = bytes(4) + struct.pack(">iI", 1000, 0) + string(b"") + names
    buffer += struct.pack(">I4dI4x4dI", 4, *sample.position, 4, *sample.velocity, 0)
    assert decoders.JointStateDecoder().decode(buffer) is None
    (tick,) = create_reader(Run([odometry(0)]).tracker, JOINT_STATE, deserialize)(buffer)
    assert tick.motion.momentum() == pytest.approx(true_state(0).momentum())
