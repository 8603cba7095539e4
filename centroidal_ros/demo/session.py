"""The real node in another process, and a node of ours that talks to it."""

import ctypes
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from ..clock import SECOND
from ..errors import CentroidalError
from ..messages.inputs import stamp_of
from ..messages.outputs import FRAME_ODOMETRY, Topic
from ..process import end_child
from ..ros.context import ros_context
from ..ros.messages import message_class
from .echo import Echo
from .isolation import NAMESPACE, REMAPPINGS, stay_on_localhost

_START_SECONDS = 300.0  # the first start may compile tf2_msgs
_FIRST_WORD_SECONDS = 10.0
_LAST_WORD_SECONDS = 1.0
_SETTLE_SECONDS = 0.5
_LAST_TICK_SECONDS = 0.1
_ANSWER_SECONDS = 10.0
_QUEUE_DEPTH = 400
_MOST_UNANSWERED = 90  # samples; fewer than the node's queues hold
_PR_SET_PDEATHSIG = 1

Listener = Callable[[Any], None]


class NodeOptions(NamedTuple):
    parameters: Mapping[str, Any]
    echo: Topic | None
    """A topic to print."""


class NodeSession:
    """Make one with `node_session`. Publish from `node`, in step with `stamps`.

    `on_frame` gets the node's odometry of the centroidal frame, which every tick has.
    """

    def __init__(self, process: "subprocess.Popen[bytes]", on_frame: Listener) -> None:
        self.node = Node("simulated_robot")
        self._process = process
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self._on_frame = on_frame
        self._answered_stamp = 0
        self.listen(FRAME_ODOMETRY, self._note_answer)

    def listen(self, topic: Topic, callback: Listener) -> None:
        message_type = message_class(topic.type_name)
        self.node.create_subscription(message_type, topic.name, callback, _QUEUE_DEPTH)

    def stamps(self, count: int, rate: int) -> Iterator[int]:
        """Wait for the node, and then give `count` stamps (ns) in real time, at `rate` (Hz).

        On a machine that cannot keep up they come more slowly, so that no message is lost.
        """
        if not self._spin(_START_SECONDS, until=self._is_connected):
            raise CentroidalError("the node was not found. Check that DDS works on localhost.")
        self._spin(_SETTLE_SECONDS)
        start = time.monotonic()
        first_stamp = time.time_ns()
        stamps = [first_stamp + step * SECOND // rate for step in range(count)]
        is_paced = True
        for step, stamp in enumerate(stamps):
            if is_paced and step >= _MOST_UNANSWERED:
                # If no answer comes, the node is not slow: its parameters make it need more input.
                is_paced = self._wait_for_answer(stamps[step - _MOST_UNANSWERED])
            yield stamp
            self._spin(start + (step + 1) / rate - time.monotonic())
        if not self._wait_for_answer(stamps[-1]):
            raise CentroidalError("the node did not answer. Check that DDS works on localhost.")
        self._spin(_LAST_TICK_SECONDS)  # for the last tick's other topics

    def close(self) -> None:
        self._executor.shutdown()
        self.node.destroy_node()

    def _note_answer(self, message: Any) -> None:
        self._answered_stamp = stamp_of(message)
        self._on_frame(message)

    def _wait_for_answer(self, stamp: int) -> bool:
        return self._spin(_ANSWER_SECONDS, until=lambda: self._answered_stamp >= stamp)

    def _is_connected(self) -> bool:
        node = self.node
        is_heard = all(node.count_subscribers(x.topic_name) for x in self._inputs())
        return is_heard and all(node.count_publishers(x.topic_name) for x in node.subscriptions)

    def _inputs(self) -> list[Any]:
        """Our publishers, without that which rclpy gives to every node."""
        return [x for x in self.node.publishers if x.topic_name != "/parameter_events"]

    def _spin(self, seconds: float, until: Callable[[], bool] = lambda: False) -> bool:
        """Handle messages for `seconds`, or `until` that holds. Returns whether it does."""
        deadline = time.monotonic() + seconds
        while not until():
            if self._process.poll() is not None:
                raise CentroidalError("the node has ended. Its log, above, says why.")
            remaining = deadline - time.monotonic()
            self._executor.spin_once(timeout_sec=min(max(remaining, 0.0), 0.1))
            if remaining <= 0.0:
                return False
        return True


@contextmanager
def node_session(urdf: str, options: NodeOptions, on_frame: Listener) -> Iterator[NodeSession]:
    """Runs the node for this robot until the block ends, on localhost and in its own namespace."""
    stay_on_localhost()
    arguments = ["--ros-args", "-r", f"__ns:={NAMESPACE}_{os.getpid()}"]
    for old, new in REMAPPINGS:
        arguments += ["-r", f"{old}:={new}"]
    with ExitStack() as stack:
        urdf_file = Path(stack.enter_context(tempfile.TemporaryDirectory()), "robot.urdf")
        urdf_file.write_text(urdf, encoding="utf-8")
        parameters = {**options.parameters, "urdf_file": str(urdf_file)}
        params_file = urdf_file.with_name("params.yaml")
        params_file.write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}), "utf-8")
        process = _start_node([*arguments, "--params-file", str(params_file)])
        try:
            # We join DDS after the node. The other way round, finding it takes up to 3 s, and it
            # warns that it has no input.
            stack.enter_context(_forwarded_log(process)).wait(_FIRST_WORD_SECONDS)
            stack.enter_context(ros_context(["demo", *arguments]))
            session = NodeSession(process, on_frame)
            stack.callback(session.close)
            if options.echo:
                session.listen(options.echo, Echo())
            yield session
        finally:
            end_child(process)  # first, or it may warn of the silence while we close


def _start_node(arguments: list[str]) -> "subprocess.Popen[bytes]":
    # On Linux the kernel ends the node even if this process is killed.
    on_linux = sys.platform == "linux"
    tie = partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, signal.SIGTERM) if on_linux else None
    command = [sys.executable, "-m", "centroidal_ros.ros.main", *arguments]
    return subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=tie)


@contextmanager
def _forwarded_log(process: "subprocess.Popen[bytes]") -> Iterator[threading.Event]:
    """Prints the node's log. The event is set at its first line, or when the node has ended."""
    has_spoken = threading.Event()

    def forward() -> None:
        assert process.stderr is not None
        with process.stderr as log:
            for line in log:
                has_spoken.set()
                print(line.decode(errors="replace"), end="", file=sys.stderr, flush=True)
        has_spoken.set()

    thread = threading.Thread(target=forward, daemon=True)
    thread.start()
    try:
        yield has_spoken
    finally:
        thread.join(_LAST_WORD_SECONDS)
