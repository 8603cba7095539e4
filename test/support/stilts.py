"""A trunk on straight legs, with any shape of foot, whose support is known by inspection."""

import numpy as np

from centroidal_ros import Robot, track
from centroidal_ros.inputs.measurements import JointMessage, LinkMessage, WrenchMessage

from .robots import joint, link, urdf, words
from .streams import START

HEIGHT = 0.5
TRUNK_MASS, FOOT_MASS = 10.0, 0.5
BIPED = (0.0, 0.1), (0.0, -0.1)
QUADRUPED = (0.3, 0.2), (0.3, -0.2), (-0.3, 0.2), (-0.3, -0.2)
UPRIGHT = 0.0, 0.0, HEIGHT, 0.0, 0.0, 0.0, 1.0
RATE = 50
_ACROSS = (np.pi / 2, 0, 0)


def collision(geometry, xyz=(0, 0, 0), rpy=(0, 0, 0)):
    origin = f'<origin xyz="{words(xyz)}" rpy="{words(rpy)}"/>'
    return f"<collision>{origin}<geometry><{geometry}/></geometry></collision>"


SOLE = collision('box size="0.2 0.08 0.02"', (0.03, 0, 0.01))
BALL = collision('sphere radius="0.1"')
WHEEL = collision('cylinder radius="0.1" length="0.04"', rpy=_ACROSS)
MESH = collision('mesh filename="foot.stl"')


def shaped(name, mass, shapes):
    return link(name, mass).replace("</link>", f"{shapes}</link>")


def stilts(foot=SOLE, places=BIPED, kind="prismatic", height=HEIGHT, more=""):
    """The links foot0, foot1, … slide along z, or spin about y if `kind` is continuous."""
    axis = (0, 0, 1) if kind == "prismatic" else (0, 1, 0)
    parts = [link("trunk", TRUNK_MASS), more]
    for k, place in enumerate(places):
        parts.append(shaped(f"foot{k}", FOOT_MASS, foot))
        parts.append(joint(f"leg{k}", "trunk", f"foot{k}", kind, (*place, -height), axis))
    return urdf(*parts)


def standing(text, s=0.0, seconds=0.2, pose=UPRIGHT, **given):
    """`track` of a robot that holds still."""
    robot = Robot(text)
    time = np.arange(round(seconds * RATE)) / RATE
    s = np.zeros((len(time), len(robot.joint_names))) + s
    poses, twists = np.tile(pose, (len(time), 1)), np.zeros((len(time), 6))
    given = {"contact_links": ["foot*"], "curvature_rate": 0} | given
    return track(robot, time, s, 0 * s, poses, twists, **given)


def corners(run, row=-1):
    """That row's polygon, seen from above."""
    polygon = run.support_polygon[row]
    return polygon[np.isfinite(polygon[:, 0]), :2]


def messages(seconds, wrenches=lambda t: {}, start=0.0):
    """The biped stands. `wrenches` gives, for a time, each sensor's reading by its link."""
    stream = []
    for k in range(round(start * RATE), round((start + seconds) * RATE)):
        stamp = START + k * 10**9 // RATE
        stream += [WrenchMessage(stamp, *pair) for pair in wrenches(k / RATE).items()]
        stream.append(LinkMessage(stamp, ("odom", "trunk"), UPRIGHT, (0.0,) * 6))
        stream.append(JointMessage(stamp, ("leg0", "leg1"), np.zeros(2), np.zeros(2)))
    return stream
