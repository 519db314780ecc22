"""Every Python snippet in the README, the docs and the docstrings runs, and links work."""

import ast
import doctest
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from cases import ROOT

import rund_bitgen


def snippets_of(page):
    blocks = re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    blocks = [block for block in blocks if "matplotlib" not in block or find_spec("matplotlib")]
    return ["\n".join(blocks)] if page.name == "tutorial.md" else blocks  # which is one program


PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SNIPPETS = {
    f"{page.name}-{number}": code for page in PAGES for number, code in enumerate(snippets_of(page))
}
# From the source, since doctest's own search passes over classes that name the package as home.
DOCSTRINGS = {
    f"{file.parent.name}-{file.stem}-{getattr(node, 'name', 'module')}": text
    for file in sorted(Path(rund_bitgen.__file__).parent.rglob("*.py"))
    for node in ast.walk(ast.parse(file.read_text("utf-8")))
    if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
    and ">>>" in (text := ast.get_docstring(node) or "")
}


def skip_without_extras(code):
    for extra in ("dask", "numba", "scipy", "sklearn", "torch", "tqdm"):
        if extra in code and not find_spec(extra):
            pytest.skip(f"needs {extra}")


def test_snippets_are_found():
    assert "README.md-0" in SNIPPETS
    assert "_generators-generator-ReversibleGenerator" in DOCSTRINGS


@pytest.mark.parametrize("name", SNIPPETS)
def test_a_snippet_runs_alone(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    skip_without_extras(SNIPPETS[name])
    assert "assert " in SNIPPETS[name], "a snippet should check what it shows"
    exec(compile(SNIPPETS[name], name, "exec"), {"__name__": "snippet"})


@pytest.mark.parametrize("name", DOCSTRINGS)
def test_a_docstring(name):
    skip_without_extras(DOCSTRINGS[name])
    test = doctest.DocTestParser().get_doctest(DOCSTRINGS[name], {}, name, None, 0)
    assert doctest.DocTestRunner().run(test).failed == 0


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors_of(target), (name, anchor)


def test_the_tutorial_can_be_pasted_into_python(tmp_path):
    """At the prompt, a blank line ends a block, and a block must be ended by one."""
    (pasted,) = snippets_of(ROOT / "docs" / "tutorial.md")
    result = subprocess.run(
        [sys.executable, "-iq"], input=pasted, cwd=tmp_path, capture_output=True, text=True
    )
    assert "draw only from" in result.stdout
    assert "Error" not in result.stderr, result.stderr
