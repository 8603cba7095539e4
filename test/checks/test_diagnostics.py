"""What the record of problems keeps, and what it takes back."""

import pytest

from centroidal_ros.checks.diagnostics import Diagnostics
from centroidal_ros.checks.problems import Kind
from centroidal_ros.clock import SECOND
from centroidal_ros.errors import the_joints


def at(diagnostics, seconds):
    diagnostics.clock.elapsed = round(seconds * SECOND)
    return diagnostics


def test_a_symptom_that_shows_just_before_its_cause_or_after_it_is_not_kept():
    diagnostics = Diagnostics()
    for seconds in 10.0, 10.5, 11.0:
        at(diagnostics, seconds).report(Kind.POSE_JUMP, f"it jumped by {seconds} m")
    at(diagnostics, 11.2).report(Kind.POSE_UNITS, "it is in millimetres")
    at(diagnostics, 12.0).report(Kind.POSE_JUMP, "it jumped by 3 m")
    assert list(diagnostics.problems) == [Kind.POSE_UNITS]


@pytest.mark.parametrize("recurs", [False, True])
def test_the_same_problem_from_before_the_cause_began_stays(recurs):
    diagnostics = Diagnostics()
    at(diagnostics, 2.0).report(Kind.POSE_JUMP, "it jumped by 0.4 m")
    if recurs:
        for seconds in 10.0, 10.5:
            at(diagnostics, seconds).report(Kind.POSE_JUMP, "it jumped by 700 m")
    for seconds in 11.0, 11.2:
        at(diagnostics, seconds).report(Kind.POSE_UNITS, "it is in millimetres")
    assert "0.4" in diagnostics.problems[Kind.POSE_JUMP].text
    assert "700" not in diagnostics.problems[Kind.POSE_JUMP].text


@pytest.mark.parametrize("was_ruled_out", [False, True])
def test_a_lasting_symptom_stays_only_if_its_cause_was_once_ruled_out(was_ruled_out):
    diagnostics = Diagnostics()
    for seconds in range(10):
        at(diagnostics, seconds).report(Kind.BAD_ACCELEROMETER, "it has gravity downwards")
        if was_ruled_out and seconds == 3:
            diagnostics.rule_out(Kind.ORIENTATION_MISMATCH)
    for seconds in 9.5, 9.7:
        at(diagnostics, seconds).report(Kind.ORIENTATION_MISMATCH, "it is conjugated")
    assert (Kind.BAD_ACCELEROMETER in diagnostics.problems) == was_ruled_out


def test_a_withdrawn_cause_leaves_the_others_of_its_kind():
    diagnostics = Diagnostics()
    diagnostics.report(Kind.GYRO_MISMATCH, "it is clipped")
    diagnostics.report(Kind.GYRO_MISMATCH, "it is late", about="lag")
    at(diagnostics, 20.0).report(Kind.GYRO_MISMATCH, "it is early", about="lag")
    diagnostics.withdraw(Kind.GYRO_MISMATCH, "lag")
    assert len(diagnostics.problems[Kind.GYRO_MISMATCH].causes) == 1
    assert "clipped" in diagnostics.problems[Kind.GYRO_MISMATCH].text


def test_each_remedy_follows_its_own_causes_and_what_they_share_is_said_once():
    diagnostics = Diagnostics()
    for cause, remedy in ("Late", "Shift."), ("Clipped", "Widen."), ("Early", "Shift."):
        diagnostics.report(Kind.GYRO_MISMATCH, cause, remedy=remedy, meanwhile="Kept.")
    text = diagnostics.problems[Kind.GYRO_MISMATCH].text
    assert text == "Late. Early. Kept. Shift. Clipped. Kept. Widen."


def test_a_cause_is_not_repeated_for_fewer_joints():
    diagnostics = Diagnostics()
    for names in ["a1"], ["a1", "b"], ["b"], ["a2"]:
        diagnostics.report(Kind.JOINT_JUMP, f"The model's gear of {the_joints(names)} slipped.")
    text = diagnostics.problems[Kind.JOINT_JUMP].text
    assert [text.count(x) for x in ("slipped", "'a1'", "'b'", "'a2'")] == [2, 1, 1, 1]
