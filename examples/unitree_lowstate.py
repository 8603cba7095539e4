"""From a bag of Unitree's LowState to momentum, balance and a report.

python3 unitree_lowstate.py BAG ROBOT.urdf REPORT.html [--messages unitree_go/msg]

LowState has motors by index, a quaternion with w first, and no stamp. This script knows the order
of a Go2's and a G1's motors; for another robot, change LAYOUTS. It has been tested on bags that we
wrote with Unitree's fields, and has never met a real one.
"""

import argparse
from pathlib import Path

import numpy as np
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from centroidal_ros import Robot, track

LEG = "hip_pitch", "hip_roll", "hip_yaw", "knee", "ankle_pitch", "ankle_roll"
WAIST = "waist_yaw", "waist_roll", "waist_pitch"
ARM = "shoulder_pitch", "shoulder_roll", "shoulder_yaw", "elbow"
ARM += "wrist_roll", "wrist_pitch", "wrist_yaw"
GO2 = [f"{leg}_{part}" for leg in ("FR", "FL", "RR", "RL") for part in ("hip", "thigh", "calf")]
G1 = [f"{side}_{part}" for side in ("left", "right") for part in LEG]
G1 += [*WAIST, *(f"{side}_{part}" for side in ("left", "right") for part in ARM)]
# By the type of the message: the joints in the order of motor_state, the IMU's link, and the feet.
LAYOUTS = {
    "unitree_go/msg/LowState": ([f"{x}_joint" for x in GO2], "imu", "*_foot"),
    "unitree_hg/msg/LowState": ([f"{x}_joint" for x in G1], "imu_in_pelvis", "*_ankle_roll_link"),
}

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("bag", type=Path)
parser.add_argument("urdf", type=Path)
parser.add_argument("report", type=Path)
parser.add_argument("--topic", default="/lowstate")
parser.add_argument("--messages", type=Path, help="the msg folder of unitree_go or unitree_hg")
options = parser.parse_args()

# A bag from Humble or earlier may not hold the definitions of its messages.
types = get_typestore(Stores.ROS2_HUMBLE)
for file in options.messages.resolve().glob("*.msg") if options.messages else ():
    types.register(get_types_from_msg(file.read_text(), f"{file.parents[1].name}/msg/{file.stem}"))

rows = []
with AnyReader([options.bag], default_typestore=types) as bag:
    connections = [x for x in bag.connections if x.topic == options.topic and x.msgtype in LAYOUTS]
    if not any(x.msgcount for x in connections):
        parser.error(f"the bag has no LowState on {options.topic}. Choose from {list(bag.topics)}.")
    kind = connections[0].msgtype
    if kind not in bag.typestore.types:
        parser.error(f"the bag does not define {kind}. Give its msg folder with --messages.")
    for _, arrival, content in bag.messages(connections):
        state = bag.deserialize(content, kind)
        imu = state.imu_state
        motors = [(motor.q, motor.dq) for motor in state.motor_state]
        readings = np.array(motors), imu.quaternion, imu.gyroscope, imu.accelerometer
        rows.append((1e-9 * arrival, 1e-3 * state.tick, *readings))
arrival, robot_time, motors, attitude, gyro, accelerometer = map(np.array, zip(*rows, strict=True))

# Messages arrive in bursts, so the robot's count of milliseconds is the better clock, if it runs.
keeps_time = np.isclose(np.ptp(robot_time), np.ptp(arrival), rtol=0.1)
time = robot_time if keeps_time else arrival
is_new = np.diff(np.maximum.accumulate(time), prepend=-np.inf) > 0

# A model may lack some motors, as a G1 with 23 joints does. Joints with no motor are held at zero.
robot = Robot.from_urdf(options.urdf)
names, imu_link, feet = LAYOUTS[kind]
columns = [k for k, name in enumerate(names) if name in robot.joint_names]
if len(columns) < 12:
    parser.error(f"the model lacks the legs' joints, {names[:12]}. Put its own into LAYOUTS.")
held = [name for name in robot.joint_names if name not in names]

run = track(
    robot,
    time[is_new] - time[0],
    s=motors[is_new][:, columns, 0],
    s_dot=motors[is_new][:, columns, 1],
    joint_names=[names[k] for k in columns],
    gyro=gyro[is_new],
    accelerometer=accelerometer[is_new],
    attitude=attitude[is_new],
    quaternion_order="wxyz",
    imu_link=imu_link,
    contact_links=[feet],
    locked_joints=held,
    smooth=True,
)
print(f"{is_new.sum()} samples, timed by", "the robot's tick" if keeps_time else "their arrival")
print("joints held at zero:", held)
print("problems:", run.problems)
run.write_report(options.report)
