import csv
import re
import shlex

import numpy as np
import pytest

from layouts.options import options_of
from tests.servers import ROOT
from vdv_core import __all__ as public_names
from vdv_core import predict, preset
from vdv_core.fitting import FITTABLE
from vdv_core.network import network_of
from vdv_core.scenarios.files import parse_file, scenario_from
from vdv_core.scenarios.parameters import CONTROL_ROWS, PARAMETERS

PAGES = {
    path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}


def found(pattern):
    return [hit for text in PAGES.values() for hit in re.findall(pattern, text, re.M | re.S)]


def page(name):
    return PAGES[ROOT / "docs" / f"{name}.md"]


def test_the_commands_run_in_order(vdv, monkeypatch, tmp_path):
    for folder in ("examples", "tests"):  # what the commands save must not land in the checkout
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)
    commands = found(r"^    vdv ((?:run|filter|fit|control plant\S*) [^\n]*)")
    assert commands
    for command in dict.fromkeys(commands):
        status, out, _ = vdv(*shlex.split(command))
        first = {"fit": "key", "control": "method"}.get(command.split()[0], "t")
        assert (status, out.partition(",")[0]) == (0, first), command


def test_the_control_page_gives_its_table_and_its_claims(vdv, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"^    vdv (control .*)", page("control"), re.M)
    first, upset, late = outcomes = [vdv(*shlex.split(command)) for command in commands]
    assert [status for status, _, _ in outcomes] == [0, 0, 0] and late[1].startswith("t,pi_ca,")
    ours = {(loop, key): value for loop, key, value in csv.reader(first[1].splitlines())}
    rows = re.findall(r"^\| `(open|pi|mpc)` \| ([\d. |]+) \|$", page("control"), re.M)
    assert len(rows) == 3
    for loop, cells in rows:
        values = [float(ours[loop, key]) for key in ("iae", "sd", "off_spec", "paths")]
        assert values == pytest.approx([*map(float, cells.split("|"))], rel=5e-3)
    assert [40 < int(share) < 60 for share in re.findall(r"by (\d+)%", upset[2])] == [True, True]
    assert [row.key for row in CONTROL_ROWS if f"`{row.key}`" not in page("control")] == []


def test_the_worked_example_gives_its_table(vdv, monkeypatch):
    monkeypatch.chdir(ROOT)
    command = re.search(r"^    vdv (fit .*) --save", page("fitting"), re.M)[1]
    table = {row["key"]: row for row in csv.DictReader(vdv(*shlex.split(command))[1].splitlines())}
    rows = re.findall(r"^\| `(\w+)`, [^|]*\| (\S+) \| (\S+) to (\S+) \|", page("fitting"), re.M)
    assert len(rows) == 4
    for key, *printed in rows:
        ours = [float(table[key][column]) for column in ("estimate", "low", "high")]
        assert ours == pytest.approx([*map(float, printed)], rel=1e-3)


def test_the_python_examples_print_numbers(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    examples = found(r"^```python\n(.*?)^```")
    assert examples
    for example in examples:
        exec(example, {})
        out = capsys.readouterr().out
        assert re.search(r"\d\.\d", out) and "nan" not in out, example


def test_the_scenario_files_run():
    texts = found(r"^```toml\n(.*?)^```")
    assert len(texts) > 1
    for text in texts:
        assert np.isfinite(predict(scenario_from(parse_file(text.encode())), "ekf").mean).all()


def test_each_line_of_the_notation_is_read():
    lines = re.findall(r"^\| `([^`]*->[^`]*)` \|", page("reactions"), re.M)
    assert len(lines) > 9 and all(network_of(line).reactions for line in lines)


@pytest.mark.parametrize("key", PARAMETERS)
def test_each_key_is_listed_with_its_limits(key):
    row = next(line for line in page("scenarios").splitlines() if f"`{key}`" in line)
    assert "| {:.12g} to {:.12g} |".format(*PARAMETERS[key].limits) in row


def test_each_public_name_and_link_option_is_listed():
    assert [name for name in public_names if f"`{name}" not in page("scripting")] == []
    options = [key for key in options_of(preset("doyle")) if not key.startswith("fit_")]
    assert [key for key in [*options, "fit_k1"] if f"`{key}`" not in page("scenarios")] == []
    assert [key for key in FITTABLE if f"`{key}`" not in page("fitting")] == []


def test_the_files_that_are_named_exist():
    named = found(r"[ `]((?:tests|examples|deploy|docs)/[\w./-]*\w)")
    assert named and [name for name in named if not (ROOT / name).exists()] == []


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", PAGES[path]):
        target = (path.parent / file).resolve() if file else path
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)", PAGES[target], re.M)
            assert anchor in [re.sub(r"[^\w ]", "", t).lower().replace(" ", "-") for t in titles]
