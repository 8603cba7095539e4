"""Contact points from collision shapes, against MuJoCo's contacts, and from sole_size."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros import CentroidalError, Robot
from centroidal_ros.feet.polygon import signed_distance
from support.quadruped import import_mujoco
from support.robots import joint
from support.stilts import MESH, QUADRUPED, SOLE, collision, corners, shaped, standing, stilts

SCENE = """<mujoco><worldbody><geom type="plane" size="1 1 1" margin="0.0005"/>
<body name="trunk"><freejoint/><geom size=".05" pos="0 0 .5" mass="9"/>
  <body name="ankle" euler="0 0 20"><joint/><site name="foot" pos="0 0 .01"/>{}
    <geom size=".01" pos=".3 .3 .01" contype="0" conaffinity="0"/></body>
</body></worldbody></mujoco>"""


def extent(points):
    return np.r_[points.min(axis=0), points.max(axis=0)]


@pytest.mark.parametrize(
    "geoms",
    [
        '<geom type="box" size=".1 .04 .01" pos=".02 0 .01"/>',
        '<geom type="box" size=".01 .04 .1" pos="0 0 .01" euler="0 90 0"/>',
        '<geom type="box" size=".02 .04 .02" pos="0 0 .0282842" euler="0 45 0"/>',
        '<geom size=".03" pos=".05 0 .03"/>',
        '<geom type="cylinder" size=".1 .02" pos="0 0 .1" euler="90 0 0"/>',
        '<geom type="cylinder" size=".1 .02" pos="0 0 .0966025" euler="60 0 0"/>',
        '<geom type="capsule" size=".02" fromto="0 0 .02 .1 0 .2"/>',
        '<geom type="capsule" size=".01" fromto="-.05 .02 .01 .1 .02 .01"/>'
        '<geom type="capsule" size=".01" fromto="-.05 -.02 .01 .12 -.03 .01"/>',
    ],
)
def test_the_polygons_corners_are_mujocos_contacts(geoms):
    mujoco = import_mujoco()
    model = mujoco.MjModel.from_xml_string(SCENE.format(geoms))
    data = mujoco.MjData(model)
    data.qpos[:7] = 1, 2, 0, np.cos(0.3), 0, 0, np.sin(0.3)
    mujoco.mj_forward(model, data)
    robot = Robot.from_mjcf(model)
    found = corners(standing(robot._engine.urdf, pose=robot.read_mujoco(data.qpos)[2]))
    assert_allclose(sorted(found.tolist()), sorted(data.contact.pos[:, :2].tolist()), atol=1e-4)


def test_a_cylinder_on_its_end_stands_on_its_rim():
    puck = collision('cylinder radius="0.05" length="0.02"', (0, 0, 0.01))
    rim = corners(standing(stilts(puck, [(0, 0)])))
    assert_allclose(np.linalg.norm(rim, axis=1), 0.05)
    assert signed_distance(rim, (0, 0)) > 0.048


def test_the_shapes_of_links_that_are_fixed_or_locked_to_a_contact_link_count():
    toe = shaped("toe", 0.1, collision('sphere radius="0.01"', (0, 0, 0.01)))
    toe += joint("toe_joint", "foot0", "toe", "revolute", (0.2, 0, 0), (0, 1, 0))
    text = stilts(places=[(0, 0)], more=toe)
    assert corners(standing(text))[:, 0].max() == pytest.approx(0.13)
    locked = standing(text, locked_joints=["toe_joint"])
    assert corners(locked)[:, 0].max() == pytest.approx(0.2)


@pytest.mark.parametrize(
    "shapes",
    [MESH, MESH + collision('sphere radius="0.03"', (0, 0, 0.1)), collision('box size="1 a"')],
    ids=["mesh", "mesh and a ball at the ankle", "faulty box"],
)
def test_a_biped_whose_soles_are_not_known_has_no_polygon_until_sole_size_gives_them(shapes):
    run = standing(stilts(shapes))
    assert np.isfinite(run.zmp[-1]).all()
    assert np.isnan(run.stability_margin).all()
    assert not len(corners(run))
    run = standing(stilts(shapes), sole_size=[0.2, 0.06])
    assert_allclose(extent(corners(run)), [-0.1, -0.13, 0.1, 0.13])
    assert run.stability_margin[-1] == pytest.approx(0.1)


def test_sole_size_does_not_replace_a_known_shape():
    run = standing(stilts(SOLE), sole_size=np.array([1, 1]))
    assert_allclose(extent(corners(run)), [-0.07, -0.14, 0.13, 0.14])


def test_a_sole_lies_flat_though_its_links_z_is_not_up():
    sole = '<link name="sole"/>' + joint("mount", "foot0", "sole", "fixed", rpy=(0, np.pi / 2, 0))
    text = stilts(MESH, [(0, 0)], more=sole)
    run = standing(text, contact_links=["sole"], sole_size=(0.2, 0.06))
    assert_allclose(extent(corners(run)), [-0.1, -0.03, 0.1, 0.03], atol=1e-12)


def test_four_feet_of_unknown_shape_span_a_polygon_by_their_origins():
    assert_allclose(extent(corners(standing(stilts(MESH, QUADRUPED)))), [-0.3, -0.2, 0.3, 0.2])


@pytest.mark.parametrize(("degrees", "length"), [(2, 0.2), (20, 0.0)])
def test_a_slight_tilt_leaves_a_sole_flat_and_a_steep_one_leaves_its_edge(degrees, length):
    pose = 0, 0, 0.5, *Rotation.from_euler("y", degrees, degrees=True).as_quat()
    found = corners(standing(stilts(), pose=pose))
    assert np.ptp(found[:, 0]) == pytest.approx(length, abs=0.001)


@pytest.mark.parametrize("size", [0.2, [0.2], [0.2, -0.1], [0.2, np.nan], ["long", "wide"]])
def test_a_bad_sole_size_is_refused(size):
    with pytest.raises(CentroidalError, match=r"sole_size.*2 numbers"):
        standing(stilts(), sole_size=size)
