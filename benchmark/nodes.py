"""Our node beside the textbook node and the relay, interleaved."""

from collections import defaultdict

import numpy as np

from centroidal_ros import Robot

from .load import Figures, under_load
from .robots import CYCLE, TALOS, TALOS_WITH_FINGERS, urdf_path

ROBOTS = "solo12", TALOS, TALOS_WITH_FINGERS
RATE = 1000


def compare(names: list[str], rounds: int) -> None:
    for name in names:
        urdf = urdf_path(name)
        rows = {kind: (kind, (), False) for kind in ("textbook", "relay", "ours")}
        if name == TALOS:
            rows["ours, joints before odometry"] = "ours", (), True
            rows["ours, curvature_rate 1000"] = "ours", ["curvature_rate:=1000"], False
        results = defaultdict(list)
        for _ in range(rounds):
            for label, (kind, parameters, joints_first) in rows.items():
                with under_load(kind, urdf, parameters) as load:
                    load.run(RATE, CYCLE, joints_first)
                    results[label].append(load.run(RATE, 2 * CYCLE, joints_first))
        count = len(Robot.from_urdf(urdf).joint_names)
        _print_table(f"{name}, {count} joints at {RATE} Hz; medians of {rounds} rounds", results)


def _print_table(title: str, results: dict[str, list[Figures]]) -> None:
    cpu = {label: np.array([x.cpu for x in runs]) for label, runs in results.items()}
    print(f"\n{title}\n")
    print(
        "| node | CPU a tick (µs) | × textbook | × relay | delay p50, p99 (µs) | delivered "
        "| memory (MB) | start-up (s) |\n" + "| --- " * 8 + "|"
    )
    for label, runs in results.items():
        x = Figures(*np.median(runs, axis=0))
        delivered = np.mean([run.delivered for run in runs])
        ratios = " | ".join(f"{np.median(cpu[label] / cpu[b]):.2f}" for b in ("textbook", "relay"))
        print(
            f"| {label} | {x.cpu:.0f} | {ratios} | {x.delay_p50:.0f}, {x.delay_p99:.0f} "
            f"| {delivered:.2%} | {x.memory:.0f} | {x.start_up:.2f} |",
            flush=True,
        )
