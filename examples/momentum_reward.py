"""A reward for little angular momentum, for 4,096 environments in one call.

python3 momentum_reward.py
"""

import time
from pathlib import Path

import numpy as np

from centroidal_ros import Robot

ENVIRONMENTS = 4096
SCALE = 0.5  # kg m²/s: at this angular momentum the reward has fallen to 1/e


def reward(robot: Robot, qpos: np.ndarray, qvel: np.ndarray) -> np.ndarray:
    """(environments,), from MuJoCo's qpos and qvel with a row for each environment."""
    state = robot.state(*robot.read_mujoco(qpos, qvel))
    angular_momentum = state.momentum()[:, 3:]  # about the centre of mass
    return np.exp(-np.sum(angular_momentum**2, axis=1) / SCALE**2)


if __name__ == "__main__":
    robot = Robot.from_mjcf(Path(__file__).with_name("quadruped.xml"))

    # Random states in float32 stand in for those of a batched simulator.
    rng, joints = np.random.default_rng(0), len(robot.joint_names)
    qpos = np.empty((ENVIRONMENTS, 7 + joints), np.float32)
    qpos[:, :7] = rng.normal((0, 0, 0.3, 1, 0, 0, 0), 0.1, (ENVIRONMENTS, 7))
    qpos[:, 7:] = rng.uniform(*robot.joint_limits.T, (ENVIRONMENTS, joints))
    qvel = rng.normal(size=(ENVIRONMENTS, 6 + joints)).astype(np.float32)

    start = time.perf_counter()
    rewards = reward(robot, qpos, qvel)
    milliseconds = 1e3 * (time.perf_counter() - start)
    print(f"{len(rewards)} rewards in {milliseconds:.0f} ms, with a mean of {rewards.mean():.3f}")
