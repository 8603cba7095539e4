"""`centroidal replay`: what it gives."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from centroidal_ros.tracking.events import Wanted
from support import icub
from support.bags import STORE, Table, read_bag, write_bag
from support.command import centroidal, refusal
from support.pages import Page
from support.robots import ROOT, WALKER
from support.sinks import reported
from support.streams import Run, joints, odometry, posture, stream, times, true_state, walker


@pytest.fixture
def bag(tmp_path):
    return write_bag(tmp_path / "in", [WALKER, *stream()])


def replay(bag, *arguments):
    output = bag.parent / "out.csv"
    done = centroidal("replay", bag, "--csv", output, "--force", *arguments)
    return Table(output), done


def test_the_csv_has_each_tick_at_full_precision(bag):
    table, done = replay(bag)
    ticks, state = Run(stream()).ticks, true_state(3.0)
    assert (done.stderr, table.rows[1]["time"]) == ("", "1000.010000000")
    assert table("frame_q", "xyzw").tolist() == [list(x.frame_orientation()) for x in ticks]
    for stems, expected in {
        ("com_",): state.center_of_mass,
        ("linear_momentum_", "angular_momentum_"): state.momentum(),
        ("locked_velocity_linear_", "locked_velocity_angular_"): state.locked_velocity,
        ("average_velocity_linear_", "average_velocity_angular_"): state.average_velocity,
    }.items():
        assert_allclose(np.concatenate([table(stem)[-1] for stem in stems]), expected, atol=1e-12)


def test_a_fast_log_repeats_its_curvature_and_says_when_it_is_from(tmp_path):
    table, _ = replay(write_bag(tmp_path / "in", [WALKER, *stream(at=times(0.5, 1000))]))
    evaluated = table.column("curvature_time") - 1000
    assert len(set(evaluated)) == pytest.approx(26, abs=1)
    expected = [walker().curvature_norm(posture(t)[0]) for t in evaluated]
    assert_allclose(table.column("curvature_norm"), expected, atol=1e-9)


def test_the_icub_walk_reproduces_its_table(tmp_path):
    arguments = "--urdf", icub.folder() / "model.urdf", "--lock", "*_wrist_*"
    done = centroidal("replay", icub.folder() / "walk_bag", *arguments, "--csv", tmp_path / "a.csv")
    table = Table(tmp_path / "a.csv")
    assert len(table.rows) == 1188
    assert "missing_twist" in done.stderr
    base = Rotation.from_quat(icub.log()["base_quat_xyzw"])
    turns = (base.inv() * Rotation.from_quat(table("frame_q", "xyzw"))).as_rotvec()
    for k, (center, turn, norm) in icub.TABLE.items():
        assert_allclose(table("com_")[k], center, rtol=0, atol=1e-4)
        assert_allclose(turns[k], turn, rtol=0, atol=1e-4)
        assert table.column("curvature_norm")[k] == pytest.approx(norm, abs=1e-5)


def test_the_implied_force_is_mass_times_acceleration():
    run = Run([], parameters={"gravity": 10.0})
    run.tracker.wanted = Wanted(balance=True, polygon=True)
    page = reported(run.feed(stream()))
    before, at, after = (true_state(1.5 + dt).center_of_mass for dt in (-1e-3, 0, 1e-3))
    expected = 9.5 * (before - 2 * at + after) / 1e-6 + (0, 0, 95)
    assert_allclose([page.line("force", axis)[1][150] for axis in "xyz"], expected, atol=0.05)


def test_the_bag_output_is_what_the_live_node_publishes(live, tmp_path):
    from centroidal_ros.ros.messages import deserialize
    from support.live import OUTPUTS

    def untidy(t):
        return odometry(t + 0.002, twist=(0.0,) * 6) if round(t * 100) % 3 == 0 else None

    messages = stream(lambda t: joints(t, "dbca", velocity=np.zeros(0)), untidy, times(1.5))
    centroidal("replay", write_bag(tmp_path / "in", [WALKER, *messages]), "--bag", tmp_path / "out")
    written, types = read_bag(tmp_path / "out")
    need_feet = "zmp", "capture_point", "support_polygon", "stability_margin", "center_of_pressure"
    topics = [x for x in OUTPUTS if x not in ("whole_body_odometry", *need_feet)]
    node = live({"robot_description": WALKER}, topics).play(messages, last=messages[-2].stamp)
    assert len(written["/centroidal/momentum"]) == 150
    for topic in set(topics) - {"markers"}:
        name = topic if topic == "/tf" else f"/centroidal/{topic}"
        messages = [deserialize(x, types[name]) for x in written[name]]
        if name == "/tf":  # the bag has the robot's links too
            messages = [x for x in messages if x.transforms[0].child_frame_id == "center_of_mass"]
        assert messages == node.got[topic]
    markers = deserialize(written["/centroidal/markers"][0], types["/centroidal/markers"])
    assert [x.ns for x in markers.markers] == [x.ns for x in node.got["markers"][0].markers]
    status = STORE.deserialize_cdr(written["/diagnostics"][-1], types["/diagnostics"]).status[0]
    assert "zero" in status.message


def test_the_report_of_a_looped_bag_needs_no_matplotlib_and_keeps_names_as_text(tmp_path):
    name = "<script>$_^$</script>"
    text = WALKER.replace('name="d"', 'name="&lt;script>$_^$&lt;/script>"')
    looped = stream(lambda t: joints(t, "abc")) * 2
    bag = write_bag(tmp_path / "<i>", [text.replace('"test"', '"&lt;u>"'), *looped])
    centroidal("replay", bag, "--report", tmp_path / "r.html", absent=["rclpy", "matplotlib"])
    page = Page((tmp_path / "r.html").read_text("utf-8"))
    assert page.tags["script"] == 4
    assert not page.tags.keys() & {"u", "i", "link"}
    assert all(words in page.text for words in (name, "missing_joints", "time_restart", "93.2 N"))
    t, momentum = page.line("linear", "x")
    restart = t[np.isnan(momentum)][0]
    assert_allclose(page.marks("time_restart"), [[restart, restart]], atol=0.25)


def test_without_an_output_flag_there_is_a_summary(bag):
    assert re.search(r"Samples tracked: +301 over 3.00 s", centroidal("replay", bag).stdout)
    assert [x.name for x in bag.parent.iterdir()] == ["in"]


def test_parameters_come_from_the_nodes_file_and_from_flags(bag, tmp_path):
    (tmp_path / "p.yaml").write_text(
        "/**: {ros__parameters: {use_sim_time: true, other_nodes: 1, curvature_rate: 1e3}}\n"
        "robot: {centroidal_state_publisher: {ros__parameters: {odometry: {child_link: imu}}}}\n"
        "another: {ros__parameters: {base_source: fixed}}\n"
    )
    usual = replay(bag, "--params-file", ROOT / "config/centroidal.yaml")[0]("com_")
    assert_allclose(usual[-1], true_state(3.0).center_of_mass)
    file = "--params-file", tmp_path / "p.yaml"
    assert abs(replay(bag, *file)[0]("com_") - usual).max() > 0.1
    assert_allclose(replay(bag, *file, "-p", "odometry.child_link:=base")[0]("com_"), usual)
    locked = replay(bag, "-p", "locked_joints:=[a, b, c, d]", "-p", "curvature_rate=0")[0]
    assert_allclose(locked("frame_q", "xyzw"), locked("base_q", "xyzw"), atol=1e-12)
    assert locked.rows[0]["curvature_norm"] == ""
    assert "'odometry.sync'" in refusal("replay", bag, "-p", "odometry.snyc:=latest")
    (tmp_path / "p.yaml").write_text("centroidal_state_publisher: {ros__parameters: {typo: 1}}")
    assert "'typo'" in refusal("replay", bag, *file)


def test_topics_and_the_model_are_found_or_asked_for(tmp_path):
    left = [("/left/joints", joints(t, position=np.zeros(4))) for t in times(1)]
    bag = write_bag(tmp_path / "in", [*stream(), *left])
    (tmp_path / "r.urdf").write_text(WALKER)
    model = "--urdf", tmp_path / "r.urdf"
    assert "--urdf" in refusal("replay", bag)
    line = refusal("replay", bag, *model)
    assert all(x in line for x in ("'/joint_states'", "'/left/joints'", "--joint-topic"))
    assert "'/odom'" in refusal(
        "replay", bag, *model, "--joint-topic", "joint_states", "--odom-topic", "x"
    )
    assert len(replay(bag, *model, "--joint-topic", "joint_states")[0].rows) == 301
    assert "base_source:=fixed" in refusal("replay", write_bag(tmp_path / "arm", left), *model)


def test_a_description_that_is_a_stub_then_real_then_changed(tmp_path):
    heavier = WALKER.replace('value="5"', 'value="6"')
    messages = stream()
    samples = ["<robot/>", *messages[:20], WALKER, *messages[20:200], heavier, *messages[200:]]
    table, done = replay(write_bag(tmp_path / "in", samples))
    masses = table("linear_momentum_")[:, 0] / table("average_velocity_linear_")[:, 0]
    assert_allclose(masses, [9.5] * 100 + [10.5] * 201)
    assert done.stderr == ""


def test_nothing_is_overwritten_unasked_and_a_failed_run_leaves_nothing(bag, tmp_path):
    (tmp_path / "a.csv").write_text("mine")
    (tmp_path / "papers").mkdir()
    (tmp_path / "papers/thesis.tex").write_text("mine")
    before = sorted(tmp_path.rglob("*"))
    outputs = (
        "--csv",
        tmp_path / "a.csv",
        "--bag",
        tmp_path / "out",
        "--report",
        tmp_path / "r.html",
    )
    assert "--force" in refusal("replay", bag, *outputs)
    assert "papers" in refusal("replay", bag, "--bag", tmp_path / "papers", "--force")
    assert "overlaps" in refusal("replay", bag, "--bag", bag, "--force")
    assert "overlaps" in refusal("replay", bag, "--csv", bag / "in.mcap", "--force")
    (tmp_path / "papers/r.urdf").write_text(WALKER.replace('"base"', '"pelvis"'))
    failure = refusal("replay", bag, *outputs, "--force", "--urdf", tmp_path / "papers/r.urdf")
    assert "pelvis" in failure
    assert "odometry.child_link" in failure
    (tmp_path / "papers/r.urdf").unlink()
    assert sorted(tmp_path.rglob("*")) == before
    assert (tmp_path / "a.csv").read_text() == "mine"
    for _ in range(2):
        centroidal("replay", bag, *outputs[:4], "--force")
    assert len(read_bag(tmp_path / "out")[0]["/centroidal/momentum"]) == 301
