"""The simulated robot of demo.launch.py, which passes its arguments on as --NAME=VALUE.

It prints when it publishes and when the node follows it. The launch file starts the node and RViz
on those words, so that neither opens on a robot that is not there yet.
"""

import sys
import time
from argparse import ArgumentParser
from collections.abc import Callable

import rclpy
from rclpy.node import Node
from rclpy.utilities import remove_ros_args

from ..clock import SECOND
from ..messages.outputs import MOMENTUM
from ..process import StopRequest
from ..ros.context import ros_context
from ..ros.messages import message_class
from .quadruped import LogPlayer
from .quadruped_log import QuadrupedLog
from .rviz_view import FOLLOWED, PUBLISHING, playback_at
from .scenes import Scene, launched_scene
from .simulator import RvizPublisher, Simulator

_FLOATING_RATE = 100  # Hz

Publish = Callable[[int, int], None]
"""Publishes the robot at this step of its motion, with this stamp."""


def main() -> None:
    stop = StopRequest()
    parser = ArgumentParser()
    for name in ("robot", "urdf", "xacro_args", "turn"):
        parser.add_argument(f"--{name}", default="")
    scene = launched_scene(**vars(parser.parse_args(remove_ros_args(sys.argv)[1:])))
    with ros_context(sys.argv):
        node = Node("simulated_robot")
        if scene:
            _repeat(node, _floating(node, scene), _FLOATING_RATE, stop)
        else:
            log = QuadrupedLog()
            _repeat(node, LogPlayer(node, log).publish, log.rate, stop)


def _floating(node: Node, scene: Scene) -> Publish:
    simulator = Simulator(node, scene)
    rviz = RvizPublisher(node, scene)

    def publish(step: int, stamp: int) -> None:
        playback = playback_at(step / _FLOATING_RATE, scene.duration)
        s, base = simulator.step(stamp, playback.phase, playback.phase_rate)
        rviz.publish(stamp, playback, s, base)

    return publish


def _repeat(node: Node, publish: Publish, rate: int, stop: StopRequest) -> None:
    """Every robot rests for its first second. It repeats that until the node has a tick."""
    answers: list[object] = []
    node.create_subscription(message_class(MOMENTUM.type_name), MOMENTUM.name, answers.append, 1)
    print(PUBLISHING, flush=True)
    start = time.monotonic()
    first_stamp = time.time_ns()
    sent = 0
    step = 0
    while not stop.is_set:
        if not answers:
            step %= rate
            rclpy.spin_once(node, timeout_sec=0.0)
            if answers:
                print(FOLLOWED, flush=True)
        publish(step, first_stamp + sent * SECOND // rate)
        sent += 1
        step += 1
        time.sleep(max(0.0, start + sent / rate - time.monotonic()))


if __name__ == "__main__":
    main()
