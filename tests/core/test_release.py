"""A program written against either release keeps working, and what it stored still opens."""

import csv
import json
import tomllib

import numpy as np
import pytest

import vdv_core
from tests.core import surface

RELEASES = {n: json.loads((surface.DATA / f"release-{n}.json").read_text()) for n in (1, 2)}
ADDED = {"SoftSensor"}  # public names that no release has had yet
EXACT = ("true", "bilinear", "carleman", "lifted")  # these have no solver's error


def each(part):
    return pytest.mark.parametrize(
        ("release", "item"), [(n, item) for n in RELEASES for item in RELEASES[n].get(part, ())]
    )


def test_the_public_names_are_these_and_no_more():
    assert set(vdv_core.__all__) == {*RELEASES[1]["names"], *RELEASES[2]["names"], *ADDED}


@each("names")
def test_each_name_keeps_its_members_and_arguments(release, item):
    then, now = RELEASES[release]["names"][item], surface.names()[item]
    assert set(then.get("has", ())) <= set(now.get("has", ()))
    old, new = ([p for p in one.get("call", []) if p[0][0] != "_"] for one in (then, now))
    positional = [name for name, kind, _ in old if kind.startswith("POSITIONAL")]
    assert [name for name, _, _ in new[: len(positional)]] == positional
    kinds, defaults = ({p[0]: p[i] for p in new} for i in (1, 2))
    for name, kind, default in old:
        assert kinds.get(name) == kind, name
        assert default in (None, defaults[name]), name
    needed = {name for name, kind, default in new if default is None and kind[:4] != "VAR_"}
    assert needed <= {name for name, _, default in old if default is None}


@each("flags")
def test_each_command_keeps_its_flags(release, item):
    assert set(RELEASES[release]["flags"][item]) <= set(surface.flags(item))


@each("presets")
def test_each_preset_keeps_its_values(release, item):
    assert RELEASES[release]["presets"][item].items() <= vdv_core.preset(item).to_dict().items()


@each("files")
def test_a_stored_scenario_or_fit_opens_whole(release, item, tmp_path):
    then = RELEASES[release]["files"][item]
    assert tomllib.loads(surface.FILES[item].read_text()) == {"format": 1, **then}
    scenario = vdv_core.load_scenario(surface.FILES[item])
    assert {key: getattr(scenario, key) for key in then} == then
    vdv_core.save_scenario(scenario, tmp_path / "again.toml")
    assert vdv_core.load_scenario(tmp_path / "again.toml") == scenario


@each("answers")
def test_each_command_gives_the_same_columns_and_answers(release, item):
    then, now = RELEASES[release]["answers"][item], surface.table(item)
    if release == 1:  # its record is the header and the last rows
        old, new = then, [now[0], *now[1 - len(then) :]]
    else:
        assert len(now) - 1 == then["count"]
        old = [then["header"], *then["rows"].values()]
        new = [now[0], *(now[int(row)] for row in then["rows"])]
    assert f"{new[0]},".startswith(f"{old[0]},")  # new columns come last
    was, ours = columns(old), columns(new)
    for column in was:
        if was[column].dtype.kind == "U":
            assert ours[column].tolist() == was[column].tolist(), column
            continue
        gap = np.abs(ours[column] - was[column])
        agrees = np.where(
            np.isnan(was[column]), np.isnan(ours[column]), gap <= slack(release, column, was, ours)
        )
        assert agrees.all(), f"{column} was {was[column]}, and is {ours[column]}"


def columns(lines):
    def parsed(cells):
        try:
            return np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            return np.array(cells)

    return {name: parsed(cells) for name, *cells in zip(*csv.reader(lines), strict=True)}


def slack(release, column, was, ours):
    """How far each of a column's values may be from the released one."""
    size = np.abs(was[column])
    method, state, kind = [*column.split("_", 2), "", ""][:3]
    if "estimate" in was:  # a fit's search ends within a small share of an interval
        width = np.nan_to_num(was["high"], nan=0) - np.nan_to_num(was["low"], nan=0)
        scale = np.fmin(np.abs(width), 4 * was["se"])
        return {"estimate": 0.002 * scale, "se": 0.02 * size}.get(
            column, 0.02 * (scale + size / 10)
        )
    if method in EXACT:
        return 1e-9 * size + 1e-12
    if method == "particle":  # one rounding can change which particles survive
        if kind in ("", "var") and state != "nis":
            return 0.25 * (size if kind else np.sqrt(was[f"{column}_var"]))
        return 0.25 * (1 + size)
    if method == "mc" and release == 1 and f"mc_{state}_var" in was:  # it drew other paths
        spread = np.sqrt(was[f"mc_{state}_var"])
        if kind in ("", "err", "var"):
            error = f"mc_{state}_var_se" if kind == "var" else f"mc_{state}_se"
            return 4 * np.hypot(was[error], ours[error]) + 1e-12
        plain_error = spread / np.sqrt(20_000)
        return {"se": plain_error, "var_se": size}.get(kind, 15 * plain_error)
    return 2e-5 * size + (1e-5 if column.endswith(("err", "innovation", "nis")) else 1e-14)
