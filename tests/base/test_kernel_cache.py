"""Each case is a small package of its own, run in fresh processes."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import cpu

from dynopt._base import kernels
from dynopt._base.kernel_cache import fingerprint

CALLEE = """
from typing import NamedTuple
from dynopt._base.kernels import inlined

class Pair(NamedTuple):
    first: int
    second: int

FACTOR = 2

@inlined
def scaled(pair):
    return FACTOR * pair.first + 1
"""
CALLER = """
import logging
from dynopt._base.kernels import lean_kernel
from shop import callee

@lean_kernel
def answer(pair):
    return callee.scaled(pair)

logging.basicConfig()
print(answer(callee.Pair(10, 20)), "cached" if answer.stats.cache_hits else "compiled")
"""


@pytest.fixture
def shop(tmp_path):
    (folder := tmp_path / "shop").mkdir()
    (folder / "callee.py").write_text(CALLEE)
    (folder / "caller.py").write_text(CALLER)
    return folder


def run(shop, **environment):
    inherited = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    inherited["PYTHONPATH"] = str(Path(__file__).parents[2])
    command = [sys.executable, "-B", "-m", "shop.caller"]
    return subprocess.run(
        command, cwd=shop.parent, env=inherited | environment, capture_output=True, text=True
    )


def test_a_kernel_is_compiled_again_when_anything_that_it_reaches_changes(shop):
    assert run(shop).stdout == "21 compiled\n"
    source = CALLEE
    for old, new, printed in [
        ("FACTOR = 2", "# A comment moves the lines.\nFACTOR = 2", "21 cached"),
        ("+ 1", "+ 3", "23 compiled"),
        ("FACTOR = 2", "FACTOR = 4", "43 compiled"),
        ("first: int\n    second: int", "second: int\n    first: int", "83 compiled"),
    ]:
        (shop / "callee.py").write_text(source := source.replace(old, new))
        assert run(shop).stdout == printed + "\n"


def test_a_damaged_entry_is_replaced(shop):
    run(shop)
    for entry in shop.glob("__pycache__/*.nbc"):
        entry.write_bytes(entry.read_bytes()[:200])
    assert [run(shop).stdout for _ in range(2)] == ["21 compiled\n", "21 cached\n"]


def test_with_no_folder_to_write_to_kernels_run_with_one_warning(shop):
    (blocked := shop / "__pycache__").write_text("A file, where a folder would have to be.")
    done = run(shop, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
    assert done.stdout == "21 compiled\n"
    assert done.stderr.count("NUMBA_CACHE_DIR") == 1


def test_a_full_disk_is_no_error(monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    assert kernels.kernel(lambda x: x + 1)(1) == 2


def test_a_docstring_is_no_part_of_the_fingerprint():
    def version(text):
        names = {"__name__": "shop"}
        exec(f"def double(x):\n    '{text}'\n    return 2 * x", names)
        return fingerprint(kernels.kernel(names["double"]))

    assert version("Twice x.") == version("The double.")


def test_the_declared_type_of_a_local_is_part_of_the_fingerprint():
    def odd(x):
        twice = 2 * x
        return twice + 1

    narrow = kernels.kernel(locals={"twice": numba.int8})(odd)
    assert fingerprint(narrow) != fingerprint(kernels.kernel(odd))


def test_lean_kernels_count_no_references_and_run_without_that_option_too(monkeypatch):
    """The first line fails once Numba drops its private option: kernels are then far slower."""
    assert kernels._without_reference_counts() == {"_nrt": False}
    with monkeypatch.context() as patch:
        patch.setattr(cpu, "CPUTargetOptions", object)
        fallback = kernels._without_reference_counts()
    assert fallback == {}
    assert kernels.kernel(**fallback)(lambda values: values[0])(np.ones(1)) == 1


def test_no_fingerprint_depends_on_the_process():
    script = (
        "import gc, dynopt.solving, dynopt.analysis;"
        "from numba.core.registry import CPUDispatcher;"
        "from dynopt._base.kernel_cache import fingerprint;"
        "found = [one for one in gc.get_objects() if type(one) is CPUDispatcher];"
        "print(*sorted(fingerprint(one) for one in found if one.__module__.startswith('dynopt')))"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": n}
        )
        for n in "12"
    )
    assert len(first.split()) > 100
    assert first == second
