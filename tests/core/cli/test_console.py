import contextlib
import io
import sys

import pytest

from tests.oracles import DATA
from vdv_core.cli import main


def printed(monkeypatch, encoding, *words):
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    with contextlib.suppress(SystemExit):
        assert main([str(word) for word in words]) == 0
    return console.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize(("encoding", "dot"), [("cp932", "*"), ("ascii", "*"), ("cp1252", "·")])
def test_help_and_a_table_print_on_any_console(monkeypatch, encoding, dot):
    assert f"L/(mol{dot}s)" in printed(monkeypatch, encoding, "run", "--help")
    table = printed(monkeypatch, encoding, "fit", "doyle", DATA / "log.csv", "--fit", "k3")
    assert f",L/(mol{dot}s)," in table
