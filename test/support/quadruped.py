"""A quadruped, as a URDF and in MuJoCo."""

from types import SimpleNamespace

import numpy as np
import pytest

from .robots import joint, link, urdf

STEP = 0.0005


def import_mujoco():
    return pytest.importorskip("mujoco", reason="MuJoCo is not installed")


def solid(name, mass, size, center):
    x, y, z = np.square(size) * mass / 12
    shape = (
        f'<origin xyz="0 0 {center}"/><geometry><box size="{" ".join(map(str, size))}"/></geometry>'
    )
    body = link(name, mass, (0, 0, center), (y + z, x + z, x + y))
    return body.replace("</link>", f"<collision>{shape}</collision></link>")


def quadruped():
    parts = [solid("trunk", 5, (0.4, 0.2, 0.1), 0)]
    for k, corner in enumerate([(0.2, 0.1), (0.2, -0.1), (-0.2, 0.1), (-0.2, -0.1)]):
        parts += [
            solid(f"hip{k}", 0.4, (0.05, 0.05, 0.05), 0),
            solid(f"thigh{k}", 0.8, (0.04, 0.04, 0.2), -0.1),
            solid(f"shin{k}", 0.5, (0.03, 0.03, 0.2), -0.1),
            joint(f"roll{k}", "trunk", f"hip{k}", xyz=(*corner, 0), axis=(1, 0, 0)),
            joint(f"pitch{k}", f"hip{k}", f"thigh{k}", axis=(0, 1, 0)),
            joint(f"knee{k}", f"thigh{k}", f"shin{k}", xyz=(0, 0, -0.2), axis=(0, 1, 0)),
        ]
    return urdf(*parts)


def build_model():
    mujoco = import_mujoco()
    spec = mujoco.MjSpec.from_string(quadruped())
    spec.body("trunk").add_freejoint()
    for geom in spec.geoms:
        geom.contype, geom.conaffinity = 1, 0  # it touches the floor, and not itself
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[9, 9, 1])
    spec.option.timestep = STEP
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_RK4
    return spec.compile()


def observe(model, data):
    mujoco = import_mujoco()
    mujoco.mj_forward(model, data)
    mujoco.mj_subtreeVel(model, data)
    contacts = {}
    for k, contact in enumerate(data.contact):
        local = np.zeros(6)
        mujoco.mj_contactForce(model, data, k, local)
        force, torque = local.reshape(2, 3) @ contact.frame.reshape(3, 3)
        body = data.body(model.geom_bodyid[contact.geom2])  # geom1 is the plane
        wrench = np.r_[force, torque + np.cross(contact.pos - body.xpos, force)]
        contacts[body.name] = contacts.get(body.name, 0) + wrench
    mass = model.body_subtreemass[1]
    return SimpleNamespace(
        stamp=10**9 + round(data.time * 1e9),
        q=data.qpos.copy(),
        quaternion=np.roll(data.qpos[3:7], -1),
        v=data.qvel.copy(),
        a=data.qacc.copy(),
        momentum=np.r_[mass * data.subtree_linvel[1], data.subtree_angmom[1]],
        contacts=contacts,
    )
