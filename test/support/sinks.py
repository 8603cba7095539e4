"""Feeds a run's ticks to the sinks of a replay, with no bag."""

from types import SimpleNamespace

import numpy as np

from centroidal_ros import Robot
from centroidal_ros.inputs.measurements import JointMessage
from centroidal_ros.replay.summary import Summary
from centroidal_ros.report.history import History
from centroidal_ros.report.page import render_report

from .pages import Page
from .streams import START, Run


def summed_up(run, *others):
    summary = Summary()
    for sink in (summary, *others):
        for event in (run.tracker.start, *run.ticks, *run.curvatures, run.tracker.end()):
            sink.add(event)
    return summary


def rendered(run, summary, history):
    source = SimpleNamespace(settings=run.tracker.settings, problems=list, drops=dict)
    return render_report("run", source, summary, history)


def reported(run):
    summary = summed_up(run, history := History())
    return Page(rendered(run, summary, history))


def on_a_fixed_base(urdf, path, rate, seconds, **parameters):
    """`path` gives postures for a column of times."""
    t, names = np.arange(round(rate * seconds) + 1)[:, None] / rate, tuple(Robot(urdf).joint_names)
    rows = zip(t[:, 0], path(t), (path(t + 1e-6) - path(t - 1e-6)) / 2e-6, strict=True)
    messages = [JointMessage(START + round(x * 1e9), names, s, s_dot) for x, s, s_dot in rows]
    return Run(messages, urdf, {"base_source": "fixed"} | parameters)
