"""A MuJoCo robot with ball joints, in a scene with other bodies, and MuJoCo's own numbers."""

import numpy as np

# Two balls in a row, one off its body's origin and after a slide, and a mimic before both.
SWIMMER = """
<body name="trunk" pos="0 0 1" euler="10 20 30">
  <freejoint/>
  <geom type="box" size=".2 .1 .05" mass="6"/>
  <body pos="-.2 0 0">
    <joint name="fin" axis="0 0 1"/><geom size=".04" pos="-.1 0 0" mass=".5"/>
    <body pos="-.1 0 0"><joint name="tip" axis="0 1 0"/><geom size=".03" pos="-.1 0 0"/></body>
  </body>
  <body name="head" pos=".2 0 .05" euler="0 30 10">
    <joint name="reach" type="slide" axis="1 0 0"/>
    <joint name="neck" type="ball" pos=".01 .02 0"/>
    <geom type="box" size=".08 .04 .02" pos=".1 .03 0" mass="1"/>
    <body name="snout" pos=".15 0 0">
      <joint name="nose" type="ball" range="0 60"/>
      <geom type="capsule" size=".02" fromto="0 0 0 .1 0 .05" mass=".3"/>
    </body>
  </body>
  <body pos="0 .1 0"><joint name="arm" axis="1 0 0"/><geom size=".04" pos="0 .2 0"/></body>
</body>"""
PROP = '<body name="prop" pos="3 0 0"><freejoint/><geom size=".1"/></body>'
MIMIC = '<equality><joint joint1="tip" joint2="fin" polycoef="0 .5 0 0 0"/></equality>'


def scene_text(bodies=PROP + SWIMMER, rest="", gravity="0 0 0"):
    option = f'<option gravity="{gravity}" integrator="RK4"><flag contact="disable"/></option>'
    return f"<mujoco>{option}<worldbody>{bodies}</worldbody>{rest}</mujoco>"


def scene(*arguments, **options):
    import mujoco

    return mujoco.MjModel.from_xml_string(scene_text(*arguments, **options))


def true_momenta(model, qpos, qvel, top="trunk"):
    """(N, 6), by MuJoCo, of the bodies from `top` down."""
    import mujoco

    data, rows = mujoco.MjData(model), []
    for data.qpos, data.qvel in zip(qpos, qvel, strict=True):
        mujoco.mj_forward(model, data)
        mujoco.mj_subtreeVel(model, data)
        linear = model.body(top).subtreemass * data.body(top).subtree_linvel
        rows.append(np.r_[linear, data.body(top).subtree_angmom])
    return np.array(rows)


def spinning_head(steps=1200, speed=12.0):
    """The model, `time`, `qpos` and `qvel`: at zero momentum the neck makes turns, and wobbles."""
    import mujoco

    model = scene(SWIMMER.replace(' range="0 60"', ""))
    data, rows = mujoco.MjData(model), []
    neck, joints = model.joint("neck").dofadr[0], slice(6, None)
    inertias = np.diag(1.0 / model.dof_invweight0[joints])
    for _ in range(steps):
        rows.append((data.time, data.qpos.copy(), data.qvel.copy()))
        wanted = np.zeros(model.nv)
        wanted[neck : neck + 3] = speed, 2.0 * np.sin(5.0 * data.time), np.cos(3.0 * data.time)
        wanted *= np.sin(0.5 * np.pi * min(2.0 * data.time, 1.0)) ** 2
        data.qfrc_applied[joints] = 100.0 * inertias @ (wanted - data.qvel)[joints]
        mujoco.mj_step(model, data)
    return model, *map(np.array, zip(*rows, strict=True))
