"""However Numba comes to be loaded, it knows our objects or refuses them, and is not harmed."""

import pickle
import shutil
from importlib.metadata import entry_points
from pathlib import Path

import pytest
from cases import ROOT, python

import rund_bitgen

numba = pytest.importorskip("numba")

LAZY = """
spec = importlib.util.find_spec("numba")
spec.loader = importlib.util.LazyLoader(spec.loader)
numba = sys.modules["numba"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(numba)
"""
FRESH = """
import importlib.util, sys
{}
assert [finder for finder in sys.meta_path if "rund_bitgen._numba" in repr(finder)] == []
rng, twin = rund_bitgen.default_rng(1), rund_bitgen.default_rng(1)
kind = numba.typeof(rng)
assert "rund-bitgen" in str(kind) and "Branches" in str(numba.typeof(twin.branch(0)))

@numba.njit(numba.float64(kind))
def draw(g):
    with numba.objmode(again=kind):
        again = g
    return again.normal()

assert draw(numba.typed.List(rng.spawn(2))[1]) == twin.spawn(2)[1].normal()
"""


@pytest.mark.parametrize(
    "imports",
    [
        "import numba, rund_bitgen",
        LAZY + "import rund_bitgen",
        "import rund_bitgen" + LAZY + "numba.njit",
        "import threading, time; threading.Thread(target=__import__, args=['numba']).start()\n"
        "while 'numba.core' not in sys.modules: time.sleep(0.001)\n"
        "import rund_bitgen, numba",
        "import rund_bitgen; importlib.util.find_spec('numba'); assert 'numba' not in sys.modules;"
        "import numba.typed",
    ],
)
def test_the_types_are_known_before_anything_is_compiled(imports):
    result = python("-W", "error", "-c", FRESH.format(imports))
    assert result.returncode == 0, result.stderr


THERE_AND_BACK = """
print(numba.njit(lambda x: x + 1)(1))
draw, rng = numba.njit(lambda g: g.gamma(0.5), **OPTIONS), rund_bitgen.default_rng(1)
assert [draw(rng), draw(rng)] == [draw(rng.reverse()), draw(rng)][::-1]
"""


def there_and_back(start, **options):
    return python("-c", f"import sys; OPTIONS = {options}\n{start}{THERE_AND_BACK}")


def test_the_entry_point_serves_if_our_hook_is_missed():
    assert "_rund_bitgen_numba" in {each.module for each in entry_points(group="numba_extensions")}
    result = there_and_back(
        "old = sys.meta_path[:]; import rund_bitgen; sys.meta_path[:] = old; import numba"
    )
    assert result.returncode == 0, result.stderr
    alone = "import numba, sys; numba.njit(lambda: 1)(); sys.exit('rund_bitgen' in sys.modules)"
    assert python("-c", alone).returncode == 0


@pytest.mark.parametrize(
    ("start", "options"),
    [
        ("import numba; sys.modules['rund_bitgen._numba.kinds'] = None; import rund_bitgen", {}),
        ("import numba; sys.modules['rund_bitgen._numba.paths'] = None; import rund_bitgen", {}),
        (
            "import numba; base = numba.core.compiler.CompilerBase; old = base._compile_core\n"
            "import rund_bitgen; base._compile_core = old",
            {},
        ),
        (
            "import numba, rund_bitgen; core = numba.core\n"
            "core.typed_passes.dead_code_elimination = core.ir_utils.dead_code_elimination",
            {},
        ),
        ("import numba, rund_bitgen", {"parallel": True, "no_rewrites": True}),
    ],
)
def test_a_numba_that_we_cannot_guard_refuses_our_objects_and_no_others(start, options):
    result = there_and_back(start, **options)
    assert f"cannot be used with Numba {numba.__version__}" in result.stderr
    assert result.stdout == "2\n"


def test_the_types_in_a_released_cache_still_open():
    kinds = pickle.loads((ROOT / "tests" / "frozen" / "numba-types-v1.pkl").read_bytes())
    assert [type(kind).__name__ for kind in kinds] == [
        "One",
        "One",
        "Many",
        "Cursor",
        "Path",
        "Path",
    ]
    assert numba.typeof(rund_bitgen.default_rng(1)) not in kinds


def test_any_change_to_the_generated_code_renames_the_types(tmp_path):
    copy = shutil.copytree(Path(rund_bitgen.__file__).parent, tmp_path / "rund_bitgen")
    program = f"import sys; sys.path.insert(0, {str(tmp_path)!r}); import numba, rund_bitgen\n"
    program += "print(numba.typeof(rund_bitgen.default_rng()))"
    name = f"{numba.typeof(rund_bitgen.default_rng())}\n"
    assert python("-c", program).stdout == name
    with (copy / "_numba" / "inline.py").open("a") as file:
        file.write("# a change\n")
    assert python("-c", program).stdout not in ("", name)
