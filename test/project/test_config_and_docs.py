"""The YAML, the RViz layout and the docs agree with the code."""

import ast
import re
import runpy

import yaml

import centroidal_ros
from centroidal_ros import Robot, track
from centroidal_ros.checks import thresholds
from centroidal_ros.checks.problems import Kind, Level
from centroidal_ros.messages import outputs
from centroidal_ros.messages.transforms import frame_names
from centroidal_ros.settings import PARAMETERS, Settings
from support.robots import ROOT

TOPICS = {x.name for x in vars(outputs).values() if isinstance(x, outputs.Topic)}
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]
PAPER = ROOT / "centroidal_ros/demo/robots/paper.urdf"


def read(name):
    return (ROOT / name).read_text()


def test_the_yaml_has_every_parameter_at_its_default_with_its_description():
    text = read("config/centroidal.yaml")
    (section,) = yaml.safe_load(text).values()
    assert Settings.from_parameters(section["ros__parameters"]) == Settings()
    comments = " ".join(text.replace("#", "").split())
    for parameter in PARAMETERS.values():
        assert f"{parameter.name}:" in text
        assert parameter.description in comments


def test_the_docs_have_every_parameter_topic_and_diagnostic():
    node, diagnostics = read("docs/reference/node.md"), read("docs/reference/diagnostics.md")
    for x in PARAMETERS.values():
        row = rf"\| `{x.name}` \| (.*) \| {re.escape(f'{x.accepts} | {x.description}')} \|"
        default = yaml.safe_load(re.search(row, node)[1].strip("`").replace("none", "[]"))
        assert x.parse(default) == x.default
    assert all(f"| `{topic}` |" in node for topic in TOPICS)
    sections = {x.partition("\n")[0]: x for x in diagnostics.split("\n## ")}
    for level, title in (Level.ERROR, "Errors"), (Level.WARN, "Warnings"), (Level.NOTE, "Notes"):
        entries = {x.split("`")[0]: x for x in sections[title].split("\n### `")[1:]}
        assert set(entries) == {kind.key for kind in Kind if kind.level == level}
        assert all("Meanwhile:" in x and "What to do:" in x for x in entries.values())


def test_the_docs_have_every_argument_of_the_demos_launch_file():
    names = re.findall(r'DeclareLaunchArgument\(\s*"(\w+)"', read("launch/demo.launch.py"))
    table = read("docs/reference/node.md").split("`demo.launch.py`")[1]
    assert names
    assert [name for name in names if f"`{name}`" not in table] == []


def test_the_generated_pages_are_current():
    for path, content in runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]().items():
        assert path.read_text() == content, "run python docs/generate.py"


def test_the_python_reference_has_every_public_name():
    page = read("docs/reference/python.md")
    sections = dict(re.findall(r"^## (\w+)\n(.*?)(?=^## |\Z)", page, re.MULTILINE | re.DOTALL))
    robot = Robot.from_urdf(PAPER)
    public = {name: getattr(centroidal_ros, name) for name in centroidal_ros.__all__}
    public |= {"Robot": robot, "Run": track(robot, [0, 0.01], [[0, 0]] * 2, [[0, 0]] * 2)}
    for name, value in public.items():
        members = [x for x in set(dir(value)) - set(dir(ValueError)) if not x.startswith("_")]
        assert [x for x in members if not re.search(rf"`{x}[`(]", sections[name])] == [], name


def defined_in(path):
    """The functions, classes and constants of a file; a class's members also as Class.member."""

    def names(body):
        for node in body:
            targets = getattr(node, "targets", [getattr(node, "target", None)])
            yield from (x.id for x in targets if isinstance(x, ast.Name))
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                yield node.name
            if isinstance(node, ast.ClassDef):
                for member in names(node.body):
                    yield from (member, f"{node.name}.{member}")

    return set(names(ast.parse(path.read_text()).body)) if path.suffix == ".py" else set()


def test_the_architecture_page_names_code_that_is_where_it_says():
    page = read("docs/explanation/architecture.md")
    prose = re.sub("```.*?```", "", page.split("## One joint message")[1], flags=re.DOTALL)
    checked = set()
    for passage in re.split(r"\n\n|\n(?=\d\. )", prose):
        named = set(re.findall("`([^`]+)`", passage))
        paths = {x for x in named if x.endswith((".py", ".md", "/"))}
        defined = set()
        for path in paths:
            (found,) = [x / path for x in (ROOT, ROOT / "centroidal_ros") if (x / path).exists()]
            defined |= defined_in(found)
        assert named - paths <= defined, passage
        checked |= named
    assert {"Motion.momentum", "SpikeGuard", "HYPOTHESES", "tick_topics"} <= checked


def test_the_docs_give_the_thresholds_of_a_spike():
    page = read("docs/explanation/inputs.md")
    for step in (thresholds.NOMINAL_STEP, thresholds.SPIKE_STEP):
        assert f"{step * thresholds.REVOLUTE.impact:g} rad/s" in page
        assert f"{step * thresholds.BASE_LINEAR.impact:g} m/s" in page


def test_links_between_pages_lead_somewhere():
    for page in PAGES:
        text = page.read_text()
        assert all((page.parent / x).is_file() for x in re.findall('<img src="([^"]+)"', text))
        for target, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", text):
            linked = page.parent / target if target else page
            assert linked.exists(), (page.name, target)
            if anchor:
                headings = re.findall("^#+ (.*)", linked.read_text(), re.MULTILINE)
                anchors = [re.sub(r"[^\w-]", "", x.lower().replace(" ", "-")) for x in headings]
                assert anchor in anchors, (page.name, anchor)


def test_the_index_leads_to_every_page():
    listed = set(re.findall(r"\]\(([^)]+)\)", read("docs/README.md")))
    pages = {x.relative_to(ROOT / "docs").as_posix() for x in ROOT.glob("docs/**/*.md")}
    assert pages - listed == {"README.md"}


def test_the_librarys_example_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    page = read("docs/getting-started/library.md")
    exec(re.search("```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert "nan" not in (printed := capsys.readouterr().out)
    assert printed.count("[") > 8


def test_the_rviz_layout_names_our_topics_and_frames():
    displays = yaml.safe_load(read("config/centroidal.rviz"))["Visualization Manager"]["Displays"]
    topics = {x["Topic"]["Value"] for x in displays if "Topic" in x}
    assert topics == {outputs.MARKERS.name, outputs.MOMENTUM.name}
    frames = {x["Reference Frame"] for x in displays if "Reference Frame" in x}
    assert frames == set(frame_names(Settings(orientation_model="any")))
    assert [x["Name"] for x in displays if x["Enabled"]] == ["Grid", "Robot", "Markers"]
