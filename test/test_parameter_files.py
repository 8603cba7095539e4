"""Which sections of a parameter file apply, and files that cannot be read."""

import pytest

from centroidal_ros import CentroidalError
from centroidal_ros.parameter_files import NODE, ONLY_FOR_ROS, ParameterFile, parse_assignment
from support.bags import write_bag
from support.command import centroidal, refusal
from support.robots import WALKER
from support.streams import joints, times

DEEP = "[\n" * 1200 + "]" * 1200
ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(40))


def file_of(tmp_path, text):
    (tmp_path / "p.yaml").write_text(text)
    return ParameterFile(tmp_path / "p.yaml", "the file")


def with_sections(tmp_path, sections):
    """Section k sets the parameter pk. N stands for our node."""
    names = sections.replace("N", NODE).split()
    text = "".join(f'"{x}": {{ros__parameters: {{p{k}: 1}}}}\n' for k, x in enumerate(names))
    return file_of(tmp_path, text)


@pytest.mark.parametrize("namespace", ["/", "/r1", "/r2", "/r1/arm", "/r10"])
def test_sections_match_as_in_rclpy(ros, tmp_path, namespace):
    import rclpy

    sections = "/** /* N /N/x /**/N /*/N /r1/** r1/* /r2/N /r1/*/N /**/arm/N /r1/**/N /*/*/* other"
    file = with_sections(tmp_path, sections)
    node = rclpy.create_node(
        NODE,
        namespace=namespace,
        cli_args=["--ros-args", "--params-file", str(tmp_path / "p.yaml")],
        automatically_declare_parameters_from_overrides=True,
    )
    theirs = {name for name in node.get_parameters_by_prefix("") if name.startswith("p")}
    node.destroy_node()
    assert set(file.values(file.sections_in(namespace))) == theirs


@pytest.mark.parametrize(
    ("sections", "topic", "chosen"),
    [
        ("/** /r1/** /r2/**", "/joint_states", "/**"),
        ("/** /r1/** /r2/**", "", "/**"),
        ("/** /r1/** /r2/**", "/r1/joint_states", "/** /r1/**"),
        ("/r1/N /r2/N", "/r2/joint_states", "/r2/N"),
        ("/**/N /r1/N /r2/N", "/r1/broadcaster/joint_states", "/**/N /r1/N"),
        ("/**/N /r2/N", "/joint_states", "/**/N"),
        ("/** /r2/N", "/r1/joint_states", "/**"),
        ("N /r1/N", "/r1/joint_states", "/r1/N"),
        ("N /r2/**", "/r1/joint_states", "/N"),
        ("/** /r1/** /r2/** /r2/N", "/joint_states", "/** /r2/** /r2/N"),
        ("/r2/N", "/icub/joint_states", "/r2/N"),
        ("/*/N", "", "/*/N"),
        ("/r1/N /r2/N", "", ""),
        ("/r2/**", "/r1/joint_states", ""),
    ],
)
def test_a_replay_takes_the_sections_of_its_own_robot(tmp_path, sections, topic, chosen):
    found = with_sections(tmp_path, sections).sections_for_topic(topic)
    assert found == chosen.replace("N", NODE).split()


def test_the_command_says_which_it_took_and_can_be_told(tmp_path):
    bag = write_bag(tmp_path / "in", [WALKER, *(("/r1/joints", joints(t)) for t in times(0.1))])
    section = "{}: {{ros__parameters: {{base_source: fixed, locked_joints: [{}]}}}}\n"
    file_of(tmp_path, section.format("/r1/**", "a") + section.format("/r2/**", "a, b"))
    command = "replay", bag, "--params-file", tmp_path / "p.yaml"
    output = centroidal(*command).stdout
    assert "3 joints" in output
    assert output.index("'/r1/**'") < output.index("'/r2/**'")
    assert "2 joints" in centroidal(*command, "--namespace", "r2").stdout
    assert "'/r1/**', '/r2/**'" in refusal(*command, "--namespace", "r3")


def test_values_are_read_as_ros_reads_them_and_merges_are_followed(tmp_path):
    text = "shared: &shared {gravity: 1e1}\n"
    text += "/**: {ros__parameters: {<<: *shared, use_gyro: y, imu: {link: y}, theirs: 1}}"
    values = file_of(tmp_path, text).settings(["/**"])
    assert values == {"gravity": 10.0, "use_gyro": True, "imu.link": "y"}


def section(name, *lines):
    return f"{name}:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in lines)


def by_rcl(*arguments):
    """The parameters that a real node is given; None if ROS refuses the arguments."""
    import rclpy

    try:
        node = rclpy.create_node(
            NODE,
            cli_args=["--ros-args", *arguments],
            automatically_declare_parameters_from_overrides=True,
        )
    except RuntimeError:
        return None
    values = {name: x.value for name, x in node.get_parameters_by_prefix("").items()}
    node.destroy_node()
    return {name: x for name, x in values.items() if not name.startswith(ONLY_FOR_ROS)}


WORDS = "010 0x1f +7 09 1e3 1. .5 -.inf 1_000 1:30 0b1 0o7 ~ null = 2024-13-45 On oN n '1' \"y\""
OWN = section(NODE, "gravity: 1.0")
FILES = {
    "tab": section(NODE, "gravity: 1.0\t# moon", "tf_rate:\t5.0"),
    "words": section(NODE, *(f"p{k}: {word}" for k, word in enumerate(WORDS.split()))),
    "two documents": section("other", "a: 1") + "---\n" + OWN,
    "misspelt key": OWN.replace("ros__", "ros_") + section("/**", "tf_rate: 1.0"),
    "no node": "ros__parameters: {gravity: 1.0}",
    "no section": "gravity: 1.0",
    "two spellings": section(f"/{NODE}", "gravity: 2.0") + section("/**", "gravity: 3.0") + OWN,
    "one spelling twice": OWN + section("/**", "gravity: 3.0") + section(NODE, "gravity: 2.0"),
    "windows": OWN.replace("\n", "\r\n"),
}


@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
def test_a_file_and_its_copy_are_read_as_rcl_reads_the_file(ros, tmp_path, text):
    (tmp_path / "p.yaml").write_text(text)
    theirs = by_rcl("--params-file", str(tmp_path / "p.yaml"))
    if theirs is None:
        with pytest.raises(CentroidalError, match="ros__parameters"):
            file_of(tmp_path, text)
        return
    file = file_of(tmp_path, text)
    assert repr(sorted(file.values(file.sections_in("")).items())) == repr(sorted(theirs.items()))
    file.write(tmp_path / "copy.yaml")
    assert by_rcl("--params-file", str(tmp_path / "copy.yaml")) == theirs


@pytest.mark.parametrize(
    "word",
    [
        'frame_prefix:="r1/"',
        "frame_prefix:=''",
        "imu.link:='it''s'",
        "imu.link:=null",
        "gravity:=1e1",
        "contact_links:=['*foot', toe]",
        f"{NODE}:use_gyro:=yes",
    ],
)
def test_an_assignment_is_read_as_rcl_reads_it(ros, word):
    assert parse_assignment(word) == by_rcl("-p", word)


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("a: " + DEEP, "nested"),
        (ALIASES, "200000"),
        ("a: {ros__parameters: {b: [" + "1," * 300_000 + "]}}", "200000"),
        ("a: &a {b: *a}", "itself"),
    ],
    ids=["deep", "aliases", "long", "loop"],
)
def test_files_that_would_exhaust_the_reader_are_refused(tmp_path, text, word):
    with pytest.raises(CentroidalError, match=word):
        file_of(tmp_path, text)


def test_a_value_that_is_nested_too_deeply_is_refused():
    with pytest.raises(CentroidalError, match=r"contact_links.*nested"):
        parse_assignment("contact_links:=" + DEEP)
