import re
import shlex

import pytest

from layouts.display import DEFAULTS
from tests.servers import ROOT
from vdv_core import __all__ as public_names
from vdv_core.scenarios.files import parse_file, scenario_from
from vdv_core.scenarios.parameters import PARAMETERS

PAGES = {
    path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}


def found(pattern):
    return [hit for text in PAGES.values() for hit in re.findall(pattern, text, re.M | re.S)]


def page(name):
    return PAGES[ROOT / "docs" / f"{name}.md"]


def test_the_commands_run(vdv, monkeypatch):
    monkeypatch.chdir(ROOT)
    commands = found(r"^    vdv ((?:run|filter) [^\n]*)")
    assert commands
    for command in commands:
        status, out, _ = vdv(*shlex.split(command))
        assert (status, out[:2]) == (0, "t,"), command


def test_the_python_examples_print_numbers(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    examples = found(r"^```python\n(.*?)^```")
    assert examples
    for example in examples:
        exec(example, {})
        out = capsys.readouterr().out
        assert re.search(r"\d\.\d", out) and "nan" not in out, example


def test_the_scenario_file_opens():
    (text,) = found(r"^```toml\n(.*?)^```")
    assert scenario_from(parse_file(text.encode())).k1 == 0.02


@pytest.mark.parametrize("key", PARAMETERS)
def test_each_key_is_listed_with_its_limits(key):
    row = next(line for line in page("scenarios").splitlines() if f"`{key}`" in line)
    assert "| {:.12g} to {:.12g} |".format(*PARAMETERS[key].limits) in row


def test_each_public_name_and_link_option_is_listed():
    assert [name for name in public_names if f"`{name}" not in page("scripting")] == []
    assert [key for key in DEFAULTS if f"`{key}`" not in page("scenarios")] == []


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", PAGES[path]):
        target = (path.parent / file).resolve() if file else path
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)", PAGES[target], re.M)
            assert anchor in [re.sub(r"[^\w ]", "", t).lower().replace(" ", "-") for t in titles]
