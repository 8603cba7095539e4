"""`python -m benchmark [PART …]`, from the root of the checkout."""

import argparse
import os

from centroidal_ros.demo.isolation import stay_on_localhost
from centroidal_ros.process import limit_blas_threads

USUAL = "nodes", "stress", "library", "batches", "replay", "track"
PARTS = *USUAL, "release", "soak", "drift"


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmark")
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; by default the first six")
    parser.add_argument("--robots", nargs="+", help="names of URDFs in example-robot-data")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--commit", default="39fcd89", help="what the part release compares with")
    options = parser.parse_args()
    if set(options.parts) - set(PARTS):
        parser.error(f"choose parts from {', '.join(PARTS)}")
    limit_blas_threads()
    stay_on_localhost()
    os.environ["ROS_DOMAIN_ID"] = "91"

    from centroidal_ros.ros.context import ros_context
    from centroidal_ros.ros.tf2_msgs_generator import ensure_tf2_msgs

    from . import batches, drift, library, nodes, releases, replay, stress

    parts = {
        "nodes": lambda: nodes.compare(options.robots or nodes.ROBOTS, options.rounds),
        "stress": stress.stress,
        "library": library.library,
        "batches": batches.batches,
        "replay": replay.replay,
        "track": replay.arrays,
        "release": lambda: releases.compare_track(options.commit, options.rounds),
        "soak": stress.soak,
        "drift": drift.drift,
    }
    ensure_tf2_msgs(print)
    with ros_context([]):
        for part in options.parts or USUAL:
            parts[part]()


main()
