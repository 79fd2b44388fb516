"""A program written against the release keeps working."""

import json

import numpy as np
import pytest

import vdv_core
from tests.core import surface
from tests.oracles import DATA

RELEASE = json.loads((DATA / "release-1.json").read_text())


def test_the_public_names_are_these_and_no_more():
    assert set(vdv_core.__all__) == {*RELEASE["names"], "Fit", "fit_logs"}


@pytest.mark.parametrize("name", RELEASE["names"])
def test_each_name_keeps_its_members_and_arguments(name):
    then, now = RELEASE["names"][name], surface.names()[name]
    assert set(then.get("has", ())) <= set(now.get("has", ()))
    old, new = then.get("call", []), now.get("call", [])
    positional = [parameter for parameter in old if parameter[1].startswith("POSITIONAL")]
    assert new[: len(positional)] == positional
    assert [parameter for parameter in old if parameter not in new] == []
    assert [name for name, _, default in new if default is None] == [
        name for name, _, default in old if default is None
    ]


@pytest.mark.parametrize("command", RELEASE["flags"])
def test_each_command_keeps_its_flags(command):
    assert set(RELEASE["flags"][command]) <= set(surface.flags(command))


@pytest.mark.parametrize("command", RELEASE["answers"])
def test_each_command_gives_the_same_columns_and_answers(command):
    then, now = RELEASE["answers"][command], surface.answer(command)
    assert now[0] == then[0]
    old, new = (np.genfromtxt(lines[1:], delimiter=",", ndmin=2).T for lines in (then, now))
    for column, was, ours in zip(then[0].split(","), old, new, strict=True):
        if column.startswith(("true", "bilinear", "carleman", "lifted")):  # no solver's error
            np.testing.assert_allclose(ours, was, rtol=1e-9, atol=1e-12, err_msg=column)
        elif not column.startswith("mc"):  # whose paths are drawn differently
            slack = 1e-5 if column.endswith(("err", "innovation", "nis")) else 1e-14
            np.testing.assert_allclose(ours, was, rtol=2e-5, atol=slack, err_msg=column)
