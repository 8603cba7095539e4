"""The quadruped's shipped log: its sensors' messages, and what only the simulator knew.

examples/record_quadruped.py makes it.
"""

import shutil
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..clock import SECOND
from ..logs.arrays import sample_period
from ..mechanics.rotations import Array, Quaternion, compose, exp
from ..messages.fields import Fields, header, named
from ..messages.outputs import Topic
from ..parameter_files import ParameterFile
from .scenes import QUADRUPED, ROBOTS

URDF_FILE = ROBOTS / f"{QUADRUPED}.urdf"
PARAMS_FILE = ROBOTS / f"{QUADRUPED}.yaml"
JOINT_STATES = Topic("joint_states", "sensor_msgs/msg/JointState")
IMU = Topic("imu", "sensor_msgs/msg/Imu")
_IMU_LINK = "imu"


class QuadrupedLog:
    """Attributes:
    rate: samples a second.
    acts: for each sample, what the robot does, such as "trots".
    true_zmp: (N, 2), the simulator's ZMP less its centre of mass, in m along the world's axes.
    """

    def __init__(self) -> None:
        with np.load(ROBOTS / f"{QUADRUPED}.npz") as file:
            self.rate = round(1.0 / sample_period(file["time"]))
            self._sensors = {name: file[name].tolist() for name in file.files}
        with np.load(ROBOTS / f"{QUADRUPED}_truth.npz") as file:
            self.acts: list[str] = file["acts"].tolist()
            self.true_zmp: Array = (file["zmp"] - file["center_of_mass"][:, :2]).astype(float)
        first, *_, last = self._sensors["attitude"]
        self._turn_per_lap = _heading(last) - _heading(first)

    def __len__(self) -> int:
        return len(self.acts)

    def messages(self, step: int, stamp: int) -> dict[Topic, Fields]:
        """The sensors' messages of one sample. After its end the log goes on with another lap."""
        laps, row = divmod(step, len(self))
        sensors = self._sensors
        attitude = compose(exp((0.0, 0.0, laps * self._turn_per_lap)), sensors["attitude"][row])
        imu = {
            "header": header(stamp, _IMU_LINK),
            "orientation": named("xyzw", attitude),
            "angular_velocity": named("xyz", sensors["gyro"][row]),
            "linear_acceleration": named("xyz", sensors["accelerometer"][row]),
        }
        joints = {
            "header": header(stamp),
            "name": sensors["joint_names"],
            "position": sensors["s"][row],
            "velocity": sensors["s_dot"][row],
        }
        return {IMU: imu, JOINT_STATES: joints}


def quadruped_parameters() -> dict[str, Any]:
    """The node's parameters for this robot."""
    file = ParameterFile(PARAMS_FILE, "--params-file")
    return file.settings(file.sections_in(""))


def write_examples(log: QuadrupedLog, folder: Path) -> None:
    """Make `folder`, with the log as a bag, its report, and the robot's URDF and parameters."""
    from ..logs.bags.reader import open_bag
    from ..replay.bag_replay import BagReplay, Topics
    from ..replay.bag_writer import DESCRIPTION, new_bag
    from ..replay.writing import Files, run_into
    from ..settings import Settings

    folder.mkdir()
    shutil.copyfile(URDF_FILE, folder / "robot.urdf")
    shutil.copyfile(PARAMS_FILE, folder / "params.yaml")
    # Not marked as an output of replay, so that --force never replaces it.
    with new_bag(folder / "bag") as writer:
        writer.write_fields(DESCRIPTION, SECOND, {"data": URDF_FILE.read_text(encoding="utf-8")})
        for step in range(len(log)):
            stamp = SECOND + step * SECOND // log.rate  # a stamp of zero would mean none
            for topic, fields in log.messages(step, stamp).items():
                writer.write_fields(topic, stamp, fields)
    settings = Settings.from_parameters(quadruped_parameters())
    with open_bag(folder / "bag") as bag:
        replay = BagReplay(bag, settings, Topics())
        run_into(replay, Files(report=folder / "report.html"), "the demo's quadruped")


def _heading(attitude: Quaternion) -> float:
    return float(Rotation.from_quat(attitude).as_euler("xyz")[2])
