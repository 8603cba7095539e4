"""From a MuJoCo log to momentum, ZMP and a report. A quadruped trots for three seconds.

python3 mujoco_log.py [REPORT.html]
"""

import sys
from pathlib import Path

import mujoco
import numpy as np

from centroidal_ros import Robot, track

PATH = Path(__file__).with_name("quadruped.xml")

# Simulate, and log qpos and qvel. MuJoCo's own angular momentum is kept only to compare with.
model = mujoco.MjModel.from_xml_path(str(PATH))
data = mujoco.MjData(model)
standing = model.key("standing").qpos
data.qpos = standing
log = []
while data.time < 3.0:
    lift = np.maximum(np.sin(15.0 * data.time) * np.array([1, -1, -1, 1]), 0.0) ** 2
    data.ctrl = standing[7:] + np.outer(lift, [0.0, 0.25, -0.5]).ravel()
    mujoco.mj_step(model, data)
    mujoco.mj_forward(model, data)
    mujoco.mj_subtreeVel(model, data)
    log.append((data.time, data.qpos.copy(), data.qvel.copy(), data.subtree_angmom[1].copy()))
time, qpos, qvel, angular_momentum = map(np.array, zip(*log, strict=True))

robot = Robot.from_mjcf(model)
run = track(robot, time, *robot.read_mujoco(qpos, qvel), contact_links=["*_foot"])

print("problems:", run.problems)
print(f"largest angular momentum: {abs(run.momentum[:, 3:]).max():.3f} kg m²/s")
print(f"largest difference from MuJoCo's: {abs(run.momentum[:, 3:] - angular_momentum).max():.1e}")
print(f"mean force of the floor: {np.nanmean(run.external_force[:, 2]):.1f} N")
print("median zero moment point:", np.nanmedian(run.zmp, axis=0).round(3), "m")
if len(sys.argv) > 1:
    run.write_report(sys.argv[1])
