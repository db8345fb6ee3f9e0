"""One name means one thing."""

import ast
from collections import defaultdict

from places import ROOT


def test_no_two_classes_share_a_name():
    files = defaultdict(list)
    for path in sorted((ROOT / "linotariff").rglob("*.py")):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ClassDef):
                files[node.name.lstrip("_")].append(str(path.relative_to(ROOT)))
    assert len(files) > 50
    assert {name: where for name, where in files.items() if len(where) > 1} == {}
