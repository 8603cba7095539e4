"""MuJoCo robots with closed chains and other equalities, and what MuJoCo makes of them."""

import numpy as np
from scipy.spatial.transform import Rotation

from support.mujoco_scenes import scene

TRUNK = '<geom type="box" size=".2 .1 .05" mass="3"/>'


def rod(name, start, end, inside="", joint='axis="0 1 0"', mass=0.5):
    """A body on a joint at `start` of its parent. Its site NAME_end is at `end` of its own."""
    return (
        f'<body name="{name}" pos="{start}"><joint name="{name}" {joint}/>'
        f'<geom type="capsule" size=".02" fromto="0 0 0 {end}" mass="{mass}"/>'
        f'<site name="{name}_end" pos="{end}"/>{inside}</body>'
    )


def floating(*limbs):
    return f'<body name="trunk" pos="0 0 1"><freejoint/>{TRUNK}{"".join(limbs)}</body>'


def equality(*parts):
    return f"<equality>{''.join(parts)}</equality>"


def motors(*joints):
    return "<actuator>" + "".join(f'<motor joint="{x}"/>' for x in joints) + "</actuator>"


def fixed_tendon(name, extra="", **coefficients):
    joints = "".join(f'<joint joint="{x}" coef="{c}"/>' for x, c in coefficients.items())
    return f'<tendon><fixed name="{name}" {extra}>{joints}</fixed></tendon>'


def spatial_tendon(name, *sites, extra=""):
    parts = "".join(x if "<" in x else f'<site site="{x}"/>' for x in sites)
    return f'<tendon><spatial name="{name}" {extra}>{parts}</spatial></tendon>'


STIFF = 'solref=".002 1" solimp=".9999 .9999 .001"'
# The crank goes all the way round.
CRANK = rod("crank", "-.15 0 0", "0 0 .08", rod("coupler", "0 0 .08", ".3 0 .17"))
ROCKER = rod("rocker", ".15 0 0", "0 0 .25")
PIN = f'<connect name="pin" site1="coupler_end" site2="rocker_end" {STIFF}/>'
FOUR_BAR = floating(CRANK, ROCKER), equality(PIN)

REAR = rod("rear", "-.1 0 0", "-.1 0 -.2", rod("rear_shin", "-.1 0 -.2", ".2 0 -.25"))
FRONT = rod("front", ".1 0 0", ".1 0 -.2", rod("front_shin", ".1 0 -.2", "-.2 0 -.25", mass=1))
FOOT = f'<connect name="foot" body1="rear_shin" body2="front_shin" anchor=".2 0 -.25" {STIFF}/>'
FIVE_BAR = floating(REAR, FRONT), equality(FOOT) + motors("rear", "front")

# Two arms in space, with a ball joint, and joints that rest away from zero.
HAND = rod("hand", ".1 .1 0", "0 .1 .1", joint='type="ball"')
FOREARM = rod("elbow", ".2 0 .1", ".1 .1 0", HAND, 'axis="1 0 1" ref="20"')
SLIDER = rod("slider", "0 .2 0", ".1 0 .1", joint='type="slide" axis="1 1 0" ref=".1"')
ARMS = rod("shoulder", "0 -.1 0", ".2 0 .1", FOREARM, 'axis="0 0 1"') + rod(
    "roll", "0 .1 0", "0 .05 0", rod("pitch", "0 .05 0", "0 .2 0", SLIDER), 'axis="1 0 0"'
)


def constraint_rows(model, qpos):
    """The equalities' residual and Jacobian by MuJoCo, with a column for each dof."""
    import mujoco

    model.opt.jacobian = mujoco.mjtJacobian.mjJAC_DENSE
    data = mujoco.MjData(model)
    data.qpos = qpos
    mujoco.mj_forward(model, data)
    return data.efc_pos[: data.ne].copy(), data.efc_J.reshape(-1, model.nv)[: data.ne].copy()


def qpos_of(model, robot, s):
    """MuJoCo's row for the posture `s` of a robot without mimics."""
    qpos, names = model.qpos0.copy(), robot.joint_names
    for joint in map(model.joint, range(model.njnt)):
        first = joint.qposadr[0]
        if joint.name in names:
            qpos[first] = s[names.index(joint.name)]
        elif f"{joint.name}_x" in names:
            vector = s[names.index(f"{joint.name}_x") :][:3]
            qpos[first : first + 4] = np.roll(Rotation.from_rotvec(vector).as_quat(), 1)
    return qpos


def play(model, time, targets, stiffness=300.0, damping=3.0):
    """`qpos` and `qvel` at these times, as servos lead some hinges along `targets`, by name."""
    import mujoco

    substeps = 10
    model.opt.timestep = (time[1] - time[0]) / substeps
    model.opt.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    data, rows = mujoco.MjData(model), []
    joints = [model.joint(name) for name in targets]
    dofs = [joint.dofadr[0] for joint in joints]
    model.jnt_stiffness[[joint.id for joint in joints]] = stiffness
    model.dof_damping[dofs] = damping
    positions = np.transpose(list(targets.values()))
    for position, velocity in zip(positions, np.gradient(positions, time, axis=0), strict=True):
        rows.append((data.qpos.copy(), data.qvel.copy()))
        data.qfrc_applied[dofs] = stiffness * position + damping * velocity
        mujoco.mj_step(model, data, substeps)
    return tuple(map(np.array, zip(*rows, strict=True)))


def base_turn(qpos):
    """The rotation of a floating root that started level, from the last row."""
    return Rotation.from_quat(np.roll(qpos[-1, 3:7], -1))


def robot_of(bodies, rest="", **options):
    from centroidal_ros import Robot

    model = scene(bodies, rest)
    return Robot.from_mjcf(model, **options), model
