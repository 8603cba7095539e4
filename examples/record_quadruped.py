"""Makes the demo's log. The quadruped stands, trots, turns and is pushed, in MuJoCo.

python3 record_quadruped.py [FOLDER]

The folder, by default the demo's own, gets three files:
quadruped.urdf is the robot, quadruped.npz is what its noisy sensors read, and
quadruped_truth.npz is what only the simulator knows.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from centroidal_ros import Robot
from centroidal_ros.model.urdf_text import read_model_file

MODEL = Path(__file__).with_name("quadruped.xml")
DEMO_FOLDER = Path(__file__).parents[1] / "centroidal_ros" / "demo" / "robots"
RATE = 250  # Hz, of the log and of the controller
STEPS_PER_SAMPLE = 8


class Act(NamedTuple):
    """One part of the run. The speed is in m/s, the turning rate in rad/s, and the push in N."""

    name: str
    seconds: float
    is_stepping: bool = True
    speed: float = 0.0
    turning_rate: float = 0.0
    push: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """On the trunk, in its own axes."""


# The log begins after the steps with which it ends, so that it can be played in a loop.
WARM_UP = Act("trots", 2.0), Act("stands", 2.0, is_stepping=False)
ACTS = (
    Act("stands", 2.0, is_stepping=False),
    Act("trots", 3.2, speed=0.5),
    Act("turns", 2.4, speed=0.3, turning_rate=0.7),
    Act("trots", 1.2, speed=0.3),
    Act("is pushed", 0.2, speed=0.3, push=(0.0, 40.0, 0.0)),
    Act("recovers", 2.2),
    Act("stands", 1.6, is_stepping=False),
)

# The legs are in the model's order: front right, front left, rear right, rear left.
HIPS = np.array([(0.2, -0.12), (0.2, 0.12), (-0.2, -0.12), (-0.2, 0.12)])
PHASES = np.array([0.0, 0.5, 0.5, 0.0])  # diagonal feet step together
HOME = HIPS + np.array([-0.015, 0.0])  # the feet at rest, around the centre of mass
SEGMENT = 0.2  # m: the length of a thigh, and of a shin
HEIGHT = 0.29  # m, from a foot up to its hip
LIFT = 0.07  # m
STRIDE = 0.4  # s
DUTY = 0.6  # the share of a stride for which a foot stands
PLACEMENT = 0.1  # s: a foot lands this much further on for each m/s of excess speed
SERVO_LAG = 1.5 / 80  # s: the servos' damping over their stiffness


class Trot:
    """Gives the servos their targets. A foot lands where it checks the trunk's velocity."""

    def __init__(self) -> None:
        self._feet = HOME.copy()
        self._lift_off = HOME.copy()
        self._is_swinging = np.zeros(4, bool)
        self._command = np.zeros(3)
        self._velocity = np.zeros(2)
        self._posture = leg_angles(HOME, np.full(4, HEIGHT))

    def targets(self, time: float, act: Act, velocity: np.ndarray) -> np.ndarray:
        """`velocity` is the trunk's, forwards and to the left."""
        self._command += (np.array([act.speed, 0.0, act.turning_rate]) - self._command) / 0.3 / RATE
        self._velocity += (velocity - self._velocity) / 0.08 / RATE
        wanted = self._command[:2] + self._command[2] * HOME[:, ::-1] * (-1.0, 1.0)
        excess = self._velocity - self._command[:2]
        landing = HOME + 0.5 * DUTY * STRIDE * wanted + PLACEMENT * excess

        progress = np.maximum((time / STRIDE + PHASES) % 1.0 - DUTY, 0.0) / (1.0 - DUTY)
        may_lift = act.is_stepping & (progress < 0.1)
        self._is_swinging = (progress > 0.0) & (self._is_swinging | may_lift)
        progress *= self._is_swinging
        eased = progress - np.sin(2.0 * np.pi * progress) / (2.0 * np.pi)
        swinging = self._lift_off + eased[:, None] * (landing - self._lift_off)
        standing = self._feet - wanted / RATE
        self._feet = np.where(self._is_swinging[:, None], swinging, standing)
        self._lift_off = np.where(self._is_swinging[:, None], self._lift_off, self._feet)

        previous = self._posture
        self._posture = leg_angles(self._feet, HEIGHT - LIFT * np.sin(np.pi * progress) ** 2)
        return self._posture + SERVO_LAG * RATE * (self._posture - previous)


def leg_angles(feet: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """The twelve joints' positions that put the feet at these (x, y), this far below the trunk."""
    x, y = (feet - HIPS).T
    bend = np.arccos(np.minimum(np.sqrt(x**2 + y**2 + depth**2) / (2.0 * SEGMENT), 1.0))
    thigh = bend - np.arctan2(x, np.hypot(y, depth))
    return np.c_[np.arctan2(y, depth), thigh, -2.0 * bend].ravel()


def model_with_sensors() -> mujoco.MjModel:
    spec = mujoco.MjSpec.from_file(str(MODEL))
    spec.option.timestep = 1.0 / (RATE * STEPS_PER_SAMPLE)
    for kind in mujoco.mjtSensor.mjSENS_GYRO, mujoco.mjtSensor.mjSENS_ACCELEROMETER:
        spec.add_sensor(type=kind, objtype=mujoco.mjtObj.mjOBJ_SITE, objname="imu")
    return spec.compile()


def true_zmp(model: mujoco.MjModel, data: mujoco.MjData) -> np.ndarray:
    """Where the contact forces and the push together have no tipping moment, on the floor."""
    mujoco.mj_rnePostConstraint(model, data)
    torque, force = data.cfrc_ext[1:].sum(axis=0).reshape(2, 3)
    torque = torque + np.cross(data.subtree_com[1], force)  # about the origin
    if force[2] < 0.1 * 9.81 * model.body_subtreemass[1]:
        return np.full(2, np.nan)
    return np.array([-torque[1], torque[0]]) / force[2]


def simulate() -> dict[str, np.ndarray]:
    """A row for each sample, with no noise."""
    model = model_with_sensors()
    data = mujoco.MjData(model)
    data.qpos = model.key("standing").qpos
    trot = Trot()
    rows = []
    for act in (*WARM_UP, *ACTS):
        for _ in range(round(act.seconds * RATE)):
            axes = data.body("trunk").xmat.reshape(3, 3)
            data.ctrl = trot.targets(data.time, act, (data.qvel[:3] @ axes)[:2])
            data.body("trunk").xfrc_applied[:3] = axes @ act.push
            mujoco.mj_step(model, data, STEPS_PER_SAMPLE)
            mujoco.mj_forward(model, data)
            rows.append(
                {
                    "s": data.qpos[7:].copy(),
                    "s_dot": data.qvel[6:].copy(),
                    "attitude": np.roll(data.qpos[3:7], -1),
                    "gyro": data.sensordata[:3].copy(),
                    "accelerometer": data.sensordata[3:].copy(),
                    "center_of_mass": data.subtree_com[1].copy(),
                    "zmp": true_zmp(model, data),
                }
            )
    first = round(RATE * sum(act.seconds for act in WARM_UP))
    return {key: np.array([row[key] for row in rows[first:]]) for key in rows[0]}


def sensor_readings(exact: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """With the noise, bias and resolution of a small commercial quadruped, in SI units."""
    random = np.random.default_rng(0)

    def read(values, noise, resolution, bias=0.0):
        noisy = values + random.normal(bias, noise, values.shape)
        return (np.round(noisy / resolution) * resolution).astype(np.float32)

    tilt = Rotation.from_rotvec(random.normal((0.002, -0.002, 0.0), 2e-4, exact["gyro"].shape))
    return {
        "s": read(exact["s"], 1e-4, 2.0**-13),
        "s_dot": read(exact["s_dot"], 0.1, 2.0**-7),
        "gyro": read(exact["gyro"], 0.02, 2.0**-10, bias=(0.002, -0.001, 0.001)),
        "accelerometer": read(exact["accelerometer"], 0.12, 2.0**-8, bias=(0.05, -0.05, 0.05)),
        "attitude": read((Rotation.from_quat(exact["attitude"]) * tilt).as_quat(), 0.0, 2.0**-16),
    }


def main(folder: Path) -> None:
    robot = Robot.from_mjcf(MODEL)
    exact = simulate()
    note = "<!-- Made from examples/quadruped.xml by examples/record_quadruped.py. -->\n"
    (folder / "quadruped.urdf").write_text(note + read_model_file(MODEL), encoding="utf-8")
    np.savez_compressed(
        folder / "quadruped.npz",
        time=np.arange(len(exact["s"])) / RATE,
        joint_names=robot.joint_names,
        **sensor_readings(exact),
    )
    np.savez_compressed(
        folder / "quadruped_truth.npz",
        center_of_mass=exact["center_of_mass"].astype(np.float32),
        zmp=exact["zmp"].astype(np.float32),
        acts=[act.name for act in ACTS for _ in range(round(act.seconds * RATE))],
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else DEMO_FOLDER)
