"""A batch gives what its samples give one by one, which other tests hold to iDynTree and MuJoCo."""

import copy
import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from centroidal_ros import CentroidalError, FrameIntegrator, Robot, WholeBodyOrientation
from centroidal_ros.mechanics import arrays
from centroidal_ros.mechanics.engine import Engine
from centroidal_ros.orientation.fit import fit_orientation
from support.robots import ROOT, WALKER, joint, link, random_tree, urdf

MIMIC = {"j5": '<mimic joint="j1" multiplier="-0.7" offset="0.2"/>'}
ROBOTS = {
    "tree": lambda: Robot(random_tree(1)),
    "mimic and lock": lambda: Robot(random_tree(2, extras=MIMIC), {"j2": 0.4}),
    "no joints": lambda: Robot(urdf(link("brick", xyz=(0.1, 0.2, 0.3)))),
}


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(arrays, "CHUNK_SIZE", 5)


def random_samples(robot, *leading):
    rng, count = np.random.default_rng(0), len(robot.joint_names)
    pose = rng.normal(size=(*leading, 7))
    pose[..., 3:] /= np.linalg.norm(pose[..., 3:], axis=-1, keepdims=True)
    return [*rng.normal(size=(2, *leading, count)), pose, rng.normal(size=(*leading, 6))]


def transforms(poses):
    matrices = np.tile(np.eye(4), (poses.size // 7, 1, 1))
    matrices[:, :3, :3] = Rotation.from_quat(poses.reshape(-1, 7)[:, 3:]).as_matrix()
    matrices[:, :3, 3] = poses.reshape(-1, 7)[:, :3]
    return matrices.reshape(*poses.shape[:-1], 4, 4)


def quantities(state, rate=(1, 2, 3, 4, 5, 6), ground=-0.5):
    found = [state.center_of_mass, state.locked_velocity, state.average_velocity]
    found += [of(frame) for of in (state.momentum, state.locked_inertia) for frame in "GAB"]
    return [*found, state.zmp(rate, ground), state.capture_point(ground)]


def assert_same(found, expected, atol=1e-11):
    for one, other in zip(found, expected, strict=True):
        assert (np.shape(one), np.result_type(one)) == (np.shape(other), np.float64)
        assert_allclose(one, other, rtol=1e-12, atol=atol)


@pytest.mark.parametrize("representation", ["body", "mixed", "inertial"])
@pytest.mark.parametrize("name", ROBOTS)
def test_a_batch_of_states_is_its_samples(small_chunks, name, representation):
    robot = ROBOTS[name]()
    s, s_dot, pose, velocity = random_samples(robot, 3, 4)
    rng = np.random.default_rng(1)
    rates, grounds = 9.81 * robot.mass * rng.normal(size=(3, 4, 6)), rng.normal(size=(3, 4))
    rates[0, 0, 2] = -9.81 * robot.mass  # free fall
    for poses in (pose, transforms(pose)):
        batch = quantities(robot.state(s, s_dot, poses, velocity, representation), rates, grounds)
        assert all(np.isnan(x).any() and np.isfinite(x).any() for x in batch[-2:])
        for k in np.ndindex(3, 4):
            one = robot.state(s[k], s_dot[k], transforms(pose[k]), velocity[k], representation)
            assert_same([x[k] for x in batch], quantities(one, rates[k], grounds[k]))


@pytest.mark.parametrize("name", ROBOTS)
def test_connection_and_curvature_norm_take_leading_axes(small_chunks, name):
    robot = ROBOTS[name]()
    s = random_samples(robot, 2, 1, 4)[0]
    batch = robot.connection(s), robot.curvature_norm(s)
    for k in np.ndindex(2, 1, 4):
        assert_same([x[k] for x in batch], [robot.connection(s[k]), robot.curvature_norm(s[k])])
    assert type(robot.curvature_norm(s[0, 0, 0])) is float


@pytest.mark.parametrize("representation", ["body", "mixed", "inertial"])
@pytest.mark.parametrize("name", ROBOTS)
def test_a_batch_of_momentum_matrices_gives_the_momenta(small_chunks, name, representation):
    robot = ROBOTS[name]()
    s, s_dot, pose, velocity = random_samples(robot, 2, 4)
    nu = np.concatenate((velocity, s_dot), axis=-1)[..., None]
    for postures, poses in (s, pose), (s, None), (s[0, 0], transforms(pose)), (s, pose[0]):
        matrices = robot.momentum_matrix(postures, poses, representation)
        state = robot.state(postures, s_dot, poses, velocity, representation)
        assert_same([(matrices @ nu)[..., 0]], [state.momentum()])


def test_half_turns_as_matrices_and_seven_numbers_in_every_method():
    robot = Robot(WALKER)
    s, s_dot, _, velocity = random_samples(robot)
    poses = np.c_[np.ones((5, 3)), np.vstack((np.eye(4), [0.6, -0.8, 0, 0]))]
    from_seven, from_matrices = (
        robot.state(s, s_dot, x, velocity) for x in (poses, transforms(poses))
    )
    assert_same(quantities(from_matrices), quantities(from_seven))

    def results(pose):
        return [
            *quantities(robot.state(s, s_dot, pose, velocity, "mixed")),
            robot.momentum_matrix(s, pose, "mixed"),
            robot.momentum_bias(s, s_dot, pose, velocity, "mixed"),
            robot.momentum_rate(s, pose, {"camera": velocity}),
        ]

    rounded = [1, 2, 3, 0.71, 0, 0, 0.71]
    assert_same(results(rounded), results(transforms(np.array(rounded))))


def test_leading_axes_broadcast_and_may_be_empty():
    robot = Robot(WALKER)
    s, s_dot, pose, velocity = random_samples(robot, 3)
    grid = robot.state(s[:, None], s_dot, pose[0]).momentum()
    assert grid.shape == (3, 3, 6)
    assert_allclose(grid[2, 1], robot.state(s[2], s_dot[1], pose[0]).momentum())
    assert_array_equal(robot.state(s).momentum(), np.zeros((3, 6)))
    one, rates = robot.state(s[0], s_dot[0], pose[0], velocity[0]), velocity
    assert_allclose(one.zmp(rates), [one.zmp(rate) for rate in rates])
    assert [x.shape[0] for x in quantities(robot.state(s[:0], base_pose=pose[:0]))] == [0] * 11
    assert robot.connection(s[:0]).shape == (0, 6, 4)
    assert FrameIntegrator(robot, s[0]).advance(s[:0]).shape == (0, 3, 3)


def test_float32_lists_and_strided_arrays_serve_and_are_not_kept():
    robot = Robot(WALKER)
    given = random_samples(robot, 6, 2)
    expected = quantities(robot.state(*given))
    narrow = [x.astype(np.float32) for x in given]
    assert_same(quantities(robot.state(*narrow)), expected, atol=1e-4)
    narrow[2] = transforms(given[2]).astype(np.float32)
    assert_same(quantities(robot.state(*narrow)), expected, atol=1e-4)
    assert_same(quantities(robot.state(*[x.tolist() for x in given])), expected)
    strided = [np.asfortranarray(x) for x in given]
    state = robot.state(*strided)
    for array in (*strided, *quantities(state)):
        array[...] = 0.0
    assert_same(quantities(state), expected)


@pytest.mark.parametrize("twin", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_robot_that_is_copied_for_a_worker_gives_the_same(twin):
    robot = ROBOTS["mimic and lock"]()
    for given in (random_samples(robot), random_samples(robot, 3)):
        assert_same(quantities(twin(twin(robot).state(*given))), quantities(robot.state(*given)))


def spoiled(array, index, value):
    array = array.copy()
    array[index] = value
    return array


S, S_DOT, POSE, VELOCITY = random_samples(Robot(WALKER), 3, 5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"s_dot": S_DOT[:2]}, r"\(3, 5, 4\).*s_dot.*\(2, 5, 4\)"),
        ({"base_pose": POSE[:, :4]}, r"\(3, 5, 4\).*base_pose.*\(3, 4, 7\)"),
        ({"s": S.swapaxes(1, 2)}, r"\(3, 4, 5\).*\(…, 4\).*joint_names"),
        ({"base_pose": VELOCITY}, r"shape \(3, 5, 6\).*\(…, 7\) or \(…, 4, 4\)"),
        ({"base_velocity": POSE}, r"base_velocity.*\(3, 5, 7\)"),
        ({"s_dot": spoiled(S_DOT, (2, 1, 0), np.inf)}, r"\[2, 1\].*s_dot.*finite"),
        ({"base_pose": spoiled(POSE, (1, 4), 0)}, r"\[1, 4\].*quaternion"),
        ({"base_pose": spoiled(transforms(POSE), (0, 2, 3, 3), 2)}, r"\[0, 2\].*rigid"),
        ({"s": S + 0j}, "numbers"),
        ({"representation": "world"}, "representation.*'world'"),
    ],
)
def test_a_bad_batch_is_refused_with_its_shape_or_sample(small_chunks, arguments, cause):
    with pytest.raises(CentroidalError, match=cause):
        Robot(WALKER).state(**{"s": S, **arguments})


def test_other_refusals_name_what_is_wrong():
    with pytest.raises(CentroidalError, match=r"\(3, 5\).*momentum_rate.*\(3, 6\)"):
        Robot(WALKER).state(S).zmp(VELOCITY[:, 0])
    with pytest.raises(CentroidalError, match="'j5', 'j2'"):
        ROBOTS["mimic and lock"]().state(np.zeros((3, 7)))
    # Three point masses, which are in one line when the joint is at −1.
    dots = [link(x, xyz=xyz, moments=(0, 0, 0)) for x, xyz in (("a", (0, 0, 0)), ("b", (1, 0, 0)))]
    dots.append(link("c", xyz=(2, 0, 1), moments=(0, 0, 0)))
    robot = Robot(urdf(*dots, joint("j", "a", "b", "fixed"), joint("k", "a", "c", "prismatic")))
    with pytest.raises(CentroidalError, match=r"\[1\].*definite"):
        robot.connection([[0], [-1], [1]])


@pytest.mark.parametrize("name", ROBOTS)
def test_a_path_gives_what_its_steps_do_whatever_their_lengths(small_chunks, name):
    robot = ROBOTS[name]()
    lengths = np.tile([0, 1e-3, 3e-3, 0.02, 0.1, 0.3, 1.0], 3)[:, None]
    path = np.cumsum(lengths * random_samples(robot, len(lengths))[0], axis=0)
    stepping, frame = FrameIntegrator(robot, path[0]), FrameIntegrator(robot, path[0])
    expected = [stepping.advance(s) for s in path]
    found = [*frame.advance(path[:12]), frame.advance(path[12]), *frame.advance(path[13:])]
    assert_allclose(found, expected, rtol=0, atol=1e-12)
    assert_array_equal(frame.rotation, found[-1])


def test_a_refused_path_leaves_the_frame_where_it_was(small_chunks):
    robot, path = Robot(WALKER), 0.1 * S.reshape(-1, 4)
    frame = FrameIntegrator(robot, path[0])
    with pytest.raises(CentroidalError, match=r"sample \[12\]"):
        frame.advance(spoiled(path, 12, np.nan))
    with pytest.raises(CentroidalError, match=r"shape \(3, 5, 4\).*\(N, 4\)"):
        frame.advance(S)
    assert_array_equal(frame.advance(path), FrameIntegrator(robot, path[0]).advance(path))


@pytest.mark.parametrize("kind", ["fitted", "integrated"])
def test_a_whole_body_orientation_takes_leading_axes(small_chunks, kind):
    if kind == "fitted":
        model = WholeBodyOrientation.load(ROOT / "test" / "fixtures" / "paper_v1.npz")
    else:
        arm = urdf(link("a"), link("b", xyz=(0.5, 0, 0)), joint("j", "a", "b", xyz=(0.3, 0, 0)))
        file = fit_orientation(Engine(arm), None, None, 1, 0).file
        assert file.urdf
        model = WholeBodyOrientation(file)
    s = np.random.default_rng(0).normal(size=(2, 4, len(model.joint_names))).astype(np.float32)
    s[0, 0] = model.reference
    batch = model.rotation(s), model.jacobian(s)
    for k in np.ndindex(2, 4):
        assert_same([x[k] for x in batch], [model.rotation(s[k]), model.jacobian(s[k])])
    with pytest.raises(CentroidalError, match=r"shape \(2, 4, 9\)"):
        model.rotation(np.zeros((2, 4, 9)))


def working_memory(function):
    """The peak, less what the result holds."""
    tracemalloc.start()
    try:
        _result = function()
        held, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    return peak - held


def test_memory_beyond_the_result_does_not_grow_with_the_batch(monkeypatch):
    monkeypatch.setattr(arrays, "CHUNK_SIZE", 128)
    robot = Robot(WALKER)

    def memories(count):
        given = [x.astype(np.float32).swapaxes(0, 1) for x in random_samples(robot, 2, count // 2)]
        state, path = robot.state(*given), np.linspace(np.zeros(4), np.full(4, count / 1e3), count)
        calls = [
            lambda: robot.state(*given),
            lambda: state.momentum("B"),
            lambda: state.zmp(given[3]),
            lambda: robot.connection(given[0]),
            lambda: FrameIntegrator(robot, path[0]).advance(path),
        ]
        return np.array([working_memory(call) for call in calls])

    # One more float for each sample would add 30 kB.
    assert (memories(4096) - memories(256) < 15_000).all()
