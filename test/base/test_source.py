"""A new source of the base takes one class and one row of the table."""

import re

import numpy as np
import pytest

from centroidal_ros.base import sources
from support import bags, mounted
from support.command import centroidal
from support.fields import as_fields
from support.robots import ROOT


@pytest.fixture
def documented_source(monkeypatch):
    """The example of the architecture page, entered in the table."""
    page = (ROOT / "docs/explanation/architecture.md").read_text()
    (code,) = re.findall(r"```python\n([^`]*class TransformSource[^`]*)```", page)
    defined = {}
    exec(code, defined)
    monkeypatch.setitem(sources.SOURCES, "transform", defined["TransformSource"])
    monkeypatch.setitem(sources.TOPICS, "transform", defined["TransformSource"].topic)


def with_poses_as_transforms(sample):
    topic, type_name, fields = as_fields(sample)
    if topic != "pose":
        return topic, type_name, fields
    pose = fields.pop("pose")
    fields["child_frame_id"] = "sensor"
    fields["transform"] = {"translation": pose["position"], "rotation": pose["orientation"]}
    return "vicon", "geometry_msgs/msg/TransformStamped", fields


@pytest.mark.parametrize(
    ("sensors", "flags"),
    [("pose", ()), ("pose and gyro", ("--mocap-topic", "/vicon", "-p", "use_gyro:=true"))],
)
def test_the_documented_source_is_found_in_a_bag_and_takes_a_gyro(
    documented_source, monkeypatch, tmp_path, sensors, flags
):
    monkeypatch.setattr(bags, "as_fields", with_poses_as_transforms)
    bag = bags.write_bag(tmp_path / "in", [mounted.TREE, *mounted.messages(sensors)])
    done = centroidal("replay", bag, "--csv", tmp_path / "out.csv", *flags)
    assert "transform from '/vicon'" in done.stdout
    assert "WARN" not in done.stderr
    table = bags.Table(tmp_path / "out.csv")
    stamps = [int(row["time"].replace(".", "")) for row in table.rows]
    momenta = np.c_[table("linear_momentum_"), table("angular_momentum_")]
    assert len(stamps) >= 195
    assert mounted.error(stamps, momenta) < mounted.TOLERANCES[sensors]
