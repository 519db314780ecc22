"""Includes and imports run one way."""

import ast
import graphlib
import re
from pathlib import Path

from cases import ROOT

import rund_bitgen

# From the bottom, as docs/contributing.md lists them. rund.c, the paper, is a part of the engine.
LAYERS = [
    "include",
    "engine",
    "samplers",
    "library",
    "vectors",
    "shortcuts",
    "kernels",
    "sources",
    "paths",
    "python",
]
CSRC, PACKAGE = ROOT / "csrc", Path(rund_bitgen.__file__).parent


def layer_of(file):
    return LAYERS.index("engine" if file.name == "rund.c" else file.relative_to(CSRC).parts[0])


def includes():
    graph = {}
    for file in CSRC.rglob("*.[ch]"):
        names = re.findall(r'^#include "(.*)"', file.read_text(), re.M)
        places = file.parent, CSRC, CSRC / "include"
        graph[file] = [next(p / name for p in places if (p / name).exists()) for name in names]
    return graph


def test_a_file_includes_only_its_own_layer_and_those_below():
    graph = includes()
    assert len([*graphlib.TopologicalSorter(graph).static_order()]) > 50
    assert [(f, g) for f in graph for g in graph[f] if layer_of(g) > layer_of(f)] == []


def test_no_definition_meets_a_vector():
    text = "".join(file.read_text() for file in (CSRC / "samplers").iterdir())
    assert not re.findall(r"real_vector|rund_kernel|immintrin", text)


def imports(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = file.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                choices = [base / alias.name, base]
                files = [f for c in choices for f in (c.with_suffix(".py"), c / "__init__.py")]
                yield next(f for f in files if f.exists())


def test_the_packages_imports_have_no_circle():
    graph = {file: set(imports(file)) for file in PACKAGE.rglob("*.py")}
    assert PACKAGE / "_generators/banks.py" in graph[PACKAGE / "_generators/generator.py"]
    assert len([*graphlib.TopologicalSorter(graph).static_order()]) == len(graph)


def test_only_the_core_knows_cffi():
    knowing = [f for f in PACKAGE.rglob("*.py") if re.search(r"\bffi\b", f.read_text("utf-8"))]
    assert {file.parent.name for file in knowing} == {"_core"}


def test_the_bindings_files_call_each_other_in_no_circle():
    texts = {file.name: file.read_text() for file in (CSRC / "python").glob("*.c")}
    defined = r"^(?!static)\w[^(=;]*?\b(rund_\w+)[(\[]"
    homes = {name: file for file, text in texts.items() for name in re.findall(defined, text, re.M)}
    graph = {
        file: {homes[name] for name in re.findall(r"\brund_\w+", text) if name in homes} - {file}
        for file, text in texts.items()
    }
    assert {"draws.c", "all_or_nothing.c"} <= graph["jobs.c"]
    assert len([*graphlib.TopologicalSorter(graph).static_order()]) == len(texts)


def test_no_lock_is_taken_by_a_with_statement():
    """On Python 3.14, Ctrl-C at the edge of one can leave the lock held."""
    nodes = [node for f in PACKAGE.rglob("*.py") for node in ast.walk(ast.parse(f.read_bytes()))]
    items = [ast.unparse(node.context_expr) for node in nodes if isinstance(node, ast.withitem)]
    assert len(items) > 5
    assert [item for item in items if item.lower().endswith("lock")] == []
