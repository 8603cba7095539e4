"""Our node beside the textbook node and the relay, interleaved."""

import tempfile
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from centroidal_ros import Robot
from centroidal_ros.messages.outputs import (
    BALANCE,
    CENTER_OF_PRESSURE,
    STABILITY_MARGIN,
    SUPPORT_POLYGON,
    WHOLE_BODY_ODOMETRY,
    Topic,
)

from .load import SOLES, WRENCH_TOPICS, Figures, child, under_load
from .robots import CYCLE, TALOS, TALOS_WITH_FINGERS, urdf_path

ROBOTS = "solo12", TALOS, TALOS_WITH_FINGERS
RATE = 500
"""One that the textbook node holds too: if it falls behind, its CPU a tick means little."""


class Row(NamedTuple):
    kind: str = "ours"
    parameters: tuple[str, ...] = ()
    joints_first: bool = False
    hears: tuple[Topic, ...] = ()


def compare(names: list[str], rounds: int) -> None:
    for name in names:
        urdf, results = urdf_path(name), defaultdict(list)
        with tempfile.TemporaryDirectory() as folder:
            rows = {kind: Row(kind) for kind in ("textbook", "relay", "ours")}
            rows |= _variants(str(urdf), f"{folder}/model.npz") if name == TALOS else {}
            for _ in range(rounds):
                for label, row in rows.items():
                    with under_load(row.kind, urdf, row.parameters) as load:
                        for topic in row.hears:
                            load.listen(topic)
                        load.run(RATE, CYCLE, row.joints_first)
                        results[label].append(load.run(RATE, 2 * CYCLE, row.joints_first))
        count = len(Robot.from_urdf(urdf).joint_names)
        _print_table(f"{name}, {count} joints at {RATE} Hz; medians of {rounds} rounds", results)


def _variants(urdf: str, model: str) -> dict[str, Row]:
    # A model costs the same to evaluate however briefly it was trained.
    with child(
        ["-m", "centroidal_ros.cli.main", "fit", urdf, "-o", model, "--steps", "200"]
    ) as fit:
        fit.wait(300)
    with_model = (f"orientation_model:={model}",)
    feet = f"contact_links:={list(SOLES)}"
    soles = feet, "sole_size:=[0.21, 0.13]"
    points = tuple(x for x in BALANCE if x not in (SUPPORT_POLYGON, STABILITY_MARGIN))
    return {
        "ours, base_source tf": Row(parameters=("base_source:=tf",)),
        "ours, joints before odometry": Row(joints_first=True),
        "ours, curvature at every tick": Row(parameters=(f"curvature_rate:={RATE}",)),
        "ours, whole-body odometry heard": Row(parameters=with_model, hears=(WHOLE_BODY_ODOMETRY,)),
        "ours, balance heard": Row(parameters=(feet,), hears=points),
        "ours, balance with the polygon": Row(parameters=soles, hears=BALANCE),
        "ours, balance with two sensors": Row(
            parameters=(feet, WRENCH_TOPICS), hears=(*points, CENTER_OF_PRESSURE)
        ),
        "ours, balance heard, use_accelerometer": Row(
            parameters=(feet, "use_accelerometer:=true"), hears=points
        ),
        "ours, balance heard, base_source legs": Row(
            parameters=(feet, "base_source:=legs"), hears=points
        ),
    }


def _print_table(title: str, results: dict[str, list[Figures]]) -> None:
    def ratio(label: str, other: str, figure: str) -> str:
        pairs = zip(results[label], results[other], strict=True)
        return f"{np.median([getattr(a, figure) / getattr(b, figure) for a, b in pairs]):.2f}"

    print(f"\n{title}\n")
    print(
        "| node | CPU a tick (µs) | × textbook | × relay | × ours | delay p50, p99 (µs) | × relay "
        "| delivered | memory (MB) | start-up (s) |\n" + "| --- " * 10 + "|"
    )
    for label, runs in results.items():
        x = Figures(*np.median(runs, axis=0))
        delivered = np.mean([run.delivered for run in runs])
        ratios = " | ".join(ratio(label, other, "cpu") for other in ("textbook", "relay", "ours"))
        print(
            f"| {label} | {x.cpu:.0f} | {ratios} | {x.delay_p50:.0f}, {x.delay_p99:.0f} "
            f"| {ratio(label, 'relay', 'delay_p50')} | {delivered:.2%} | {x.memory:.0f} "
            f"| {x.start_up:.2f} |",
            flush=True,
        )
