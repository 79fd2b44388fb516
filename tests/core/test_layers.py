import ast
import re

from tests.servers import ROOT


def test_each_package_imports_only_from_those_above_it():
    page = (ROOT / "docs" / "code.md").read_text(encoding="utf-8")
    order = re.findall(r"^\| `([a-z]+)` \|", page, re.M)
    core = ROOT / "vdv_core"
    assert set(order) == {path.parent.name for path in core.glob("*/__init__.py")}
    wrong = []
    for path in core.glob("*/*.py"):
        below = [f"vdv_core.{name}" for name in order[order.index(path.parent.name) + 1 :]]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                module = getattr(node, "module", None) or node.names[0].name
                if module.startswith((*below, "dash", "plotly", "layouts", "callbacks")):
                    wrong.append((path.name, module))
    assert wrong == []
