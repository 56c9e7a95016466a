"""Kernels in a made-up package inside the engine, loaded afresh as a new process would load them."""

import importlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numba
import pytest
from numba.core import caching

import skyshare_core
from skyshare_core import kernel_cache
from skyshare_core.code_hash import hash_of_sources

SOURCES = {
    "made_up_constants": "STEP = 1\nLABEL = 'a'\n",
    "made_up_callee": "from numba import njit\nfrom skyshare_core import made_up_constants as constants\n"
    "@njit(cache=True)\ndef inner(x):\n    return x + constants.STEP\n",
    "made_up_caller": "from numba import njit\nfrom skyshare_core.made_up_callee import inner\n"
    "@njit(cache=True)\ndef outer(x):\n    return 10 * inner(x)\n",
}


@pytest.fixture
def call(tmp_path, monkeypatch):
    """Makes an edit, and returns `outer(1)` and whether that had to be compiled."""
    monkeypatch.setattr(skyshare_core, "__path__", [*skyshare_core.__path__, str(tmp_path)])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    for name, source in SOURCES.items():
        (tmp_path / f"{name}.py").write_text(source)

    def edit_and_call(old="", new=""):
        for file in tmp_path.glob("*.py"):
            file.write_text(file.read_text().replace(old, new))
        announced = []
        try:
            with kernel_cache.on_first_compile(lambda: announced.append(True)):
                return importlib.import_module("skyshare_core.made_up_caller").outer(1), len(announced)
        finally:
            for name in SOURCES:
                sys.modules.pop(f"skyshare_core.{name}", None)
                vars(skyshare_core).pop(name, None)

    return edit_and_call


@pytest.fixture
def read_only(tmp_path, monkeypatch):
    """A file stands in each folder's place, since permissions do not stop root."""
    (tmp_path / "__pycache__").touch()
    monkeypatch.setattr(caching.UserWideCacheLocator, "get_cache_path", lambda _: str(tmp_path / "__pycache__" / "x"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))


def test_a_kernel_is_compiled_again_only_when_what_it_uses_changes(call):
    assert [call(), call(), call("'a'", "'b'")] == [(20, 1), (20, 0), (20, 0)]
    assert call("STEP = 1", "STEP = 2") == (30, 1)
    assert call("x + ", "x - ") == (-10, 1)


def test_an_edit_to_a_helper_in_another_file_is_noticed(call):
    as_helper = "from numba.extending import register_jitable\n@register_jitable\ndef inner"
    assert [call("@njit(cache=True)\ndef inner", as_helper), call()] == [(20, 1), (20, 0)]
    assert call("x + ", "x * ") == (10, 1)


def test_the_temporary_folder_serves_when_no_other_can_be_written(call, read_only, tmp_path):
    (tmp_path / "temporary").mkdir()
    assert [call(), call()] == [(20, 1), (20, 0)]
    (folder,) = (tmp_path / "temporary").iterdir()
    folder.chmod(0o777)  # now anyone could have put code there
    assert call() == (20, 1)


def test_kernels_run_with_nowhere_to_write(call, read_only, tmp_path):
    (tmp_path / "temporary").touch()
    assert [call(), call()] == [(20, 1), (20, 1)]


def test_every_package_with_kernels_sets_up_the_cache_first():
    root = Path(skyshare_core.__file__).parent
    packages = {file.parent for file in root.rglob("*.py") if "@njit" in file.read_text(encoding="utf-8")}
    assert packages
    for package in packages:
        assert "import skyshare_core.kernel_cache" in (package / "__init__.py").read_text(encoding="utf-8"), package


def test_the_hash_follows_the_code_and_not_its_place_or_line_ends(tmp_path):
    hashes = []
    for folder, source in (("a", b"x = 1\n"), ("b", b"x = 1\r\n"), ("c", b"x = 2\n")):
        (tmp_path / folder).mkdir()
        (file := tmp_path / folder / "module.py").write_bytes(source)
        hashes.append(hash_of_sources([file], file.parent))
    assert hashes[0] == hashes[1] != hashes[2]


def flip_a_bit(content):
    place = content.index(b"\x7fELF") + 80 if b"\x7fELF" in content else len(content) // 2  # in the machine code
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


@pytest.mark.parametrize(
    ("files", "damage"),
    [
        ("*.nbi", lambda _: b""),
        ("*.nbi", lambda content: content[:-20]),
        ("*.nbi", lambda content: bytes(len(content))),
        ("*.nbc", lambda _: b""),
        ("*.nbc", lambda content: content[: len(content) // 2]),
        ("*.nbc", flip_a_bit),
    ],
)
def test_a_damaged_file_is_compiled_again_and_replaced(call, tmp_path, files, damage):
    call()
    for file in (tmp_path / "__pycache__").glob(files):
        file.write_bytes(damage(file.read_bytes()))
    assert [call(), call()] == [(20, 1), (20, 0)]


def test_a_new_index_never_leads_to_old_machine_code(call, tmp_path):
    call()
    old = {file: file.read_bytes() for file in (tmp_path / "__pycache__").glob("*.nbc")}
    call("STEP = 1", "STEP = 2")
    for file, content in old.items():  # as if the process was killed between its two writes
        file.write_bytes(content)
    assert call() == (30, 1)


UNDER_ANOTHER_NUMBA = """
import importlib, pathlib, sys, numba, skyshare_core
from numba.core import caching, dispatcher
def own_way(self, cache=caching.FunctionCache):
    self._cache = cache(self.py_func)
{change}
from skyshare_core.kernel_cache import on_first_compile
skyshare_core.__path__.append(".")
for step in (1, 2):
    pathlib.Path("made_up_constants.py").write_text(f"STEP = {{step}}")
    with on_first_compile(lambda: None):
        print(importlib.import_module("skyshare_core.made_up_caller").outer(1))
    for name in [name for name in sys.modules if "made_up" in name]:
        del sys.modules[name], vars(skyshare_core)[name.split(".")[1]]
print(numba.njit(cache=True)(importlib.import_module("foreign").double).stats.cache_path is not None)
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        "del caching.InTreeCacheLocator; sys.modules['numba.core.event'] = None",
        "dispatcher.Dispatcher.enable_caching = own_way; del dispatcher.FunctionCache",
        "dispatcher.Dispatcher.enable_caching = own_way",
        "exec(pathlib.Path(caching.__file__).read_text().replace('_cache_file', '_files'), vars(caching))\n"
        "dispatcher.FunctionCache = caching.FunctionCache",
    ],
)
def test_when_numbas_internals_move_kernels_still_run_and_are_never_stale(tmp_path, change):
    for name, source in (SOURCES | {"foreign": "def double(x):\n    return 2 * x\n"}).items():
        (tmp_path / f"{name}.py").write_text(source)
    env = os.environ | {"PYTHONPATH": str(Path(skyshare_core.__file__).parents[1]), "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-B", "-c", UNDER_ANOTHER_NUMBA.format(change=change)]
    ran = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert ran.stdout.split() == ["20", "30", "True"], ran.stderr
    assert ran.stderr.count("every run compiles them") == 1
