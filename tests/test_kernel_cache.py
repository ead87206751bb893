"""The cache of machine code: damaged, full, shared and out of date."""

import os
import shutil
import sys
import time
import warnings
from collections import namedtuple
from types import ModuleType

import numba
import numpy as np
import pytest
from support.disks import room_for

from ecolab import _cache, _kernel_cache
from ecolab._fingerprint import fingerprint
from ecolab._jit import kernel
from ecolab.widgets import vega


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """This version's folder in an empty cache."""
    monkeypatch.setattr(_kernel_cache, "failures", [])
    monkeypatch.setenv("ECOLAB_CACHE", str(tmp_path))
    _kernel_cache._kernel_folder.cache_clear()
    yield _kernel_cache._kernel_folder()
    _kernel_cache._kernel_folder.cache_clear()


def square(number):
    return number * number


def afresh(function, *arguments):
    """What a new session would get from a kernel, and whether it came from the cache."""
    compiled = kernel(function)
    return compiled(*arguments), bool(compiled.stats.cache_hits)


DAMAGE = {
    "empty": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "zeros": lambda content: content[:1000] + bytes(4096) + content[5096:],
    "one bit": lambda content: content[:2000] + bytes([content[2000] ^ 1]) + content[2001:],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_compiled_again_and_mended_in_silence(folder, damage):
    assert afresh(square, 3) == (9, False)
    (entry,) = folder.glob("*.kernel")
    entry.write_bytes(DAMAGE[damage](entry.read_bytes()))
    with warnings.catch_warnings(action="error"):
        assert [afresh(square, 3), afresh(square, 3)] == [(9, False), (9, True)]


def test_one_entry_cannot_stand_in_for_another(folder):
    afresh(square, 3)
    (first,) = folder.glob("*.kernel")
    afresh(square, 1.5)
    (second,) = set(folder.glob("*.kernel")) - {first}
    shutil.copyfile(first, second)
    assert afresh(square, 1.5) == (2.25, False)


def test_a_full_disk_costs_one_warning_and_not_the_result(folder):
    with pytest.warns(RuntimeWarning, match="could not keep.*too large.*ECOLAB_CACHE") as caught, room_for(1000):
        results = afresh(square, 3), afresh(square, 1.5)
    assert (results, len(caught)) == (((9, False), (2.25, False)), 1)
    assert [file.name for file in folder.iterdir()] == [_cache.LAST_USED]


def test_a_full_disk_is_not_blamed_on_a_later_numba(folder):
    with pytest.warns(RuntimeWarning, match="could not keep"), room_for(1000):
        _kernel_cache.try_out()


def test_the_cache_may_be_deleted_during_a_session(folder):
    shutil.rmtree(folder.parent)
    assert [afresh(square, 3), afresh(square, 3)] == [(9, False), (9, True)]


def test_a_damaged_copy_of_vega_is_made_again(folder, tmp_path):
    whole = vega.bundle()
    (entry,) = (tmp_path / "vega").iterdir()
    entry.write_bytes(DAMAGE["zeros"](entry.read_bytes()))
    assert vega.bundle() == whole == _cache.read_entry(entry).decode()


@pytest.fixture
def module(monkeypatch):
    """Make a module from text. It has no source file, as in a notebook or a frozen application."""

    def make(name, source):
        monkeypatch.setitem(sys.modules, name, made := ModuleType(name))
        exec("import numpy as np, collections, enum\nfrom ecolab._jit import *\n" + source, vars(made))
        return made

    return make


ROUTES = {  # a module with a number in it, and how a kernel reaches that number
    "imported constant": ("X = {}", "from toy_units import X", "X"),
    "attribute of a module": ("X = {}", "import toy_units", "toy_units.X"),
    "array": ("X = np.array([0, {}])", "from toy_units import X", "X[1]"),
    "named tuple": ("X = collections.namedtuple('X', 'a')({})", "from toy_units import X", "X.a"),
    "enumeration": ("X = enum.IntEnum('X', dict(A={}))", "from toy_units import X", "X.A.value"),
    "helper's code": ("X = helper(lambda: {})", "from toy_units import X", "X()"),
    "helper's constant": ("Y = {}\nX = helper(lambda: Y)", "import toy_units", "toy_units.X()"),
    "helper's default": ("X = helper(lambda a={}: a)", "from toy_units import X", "X()"),
    "closure": ("X = (lambda a: helper(lambda: a))({})", "from toy_units import X", "X()"),
    "another kernel": ("X = kernel(lambda: {})", "from toy_units import X", "X()"),
    "compiled form": ("def X(): pass\ncompiled_form(X)(lambda: lambda: {})", "from toy_units import X", "X()"),
    "inner function": ("X = {}", "from toy_units import X", "(lambda: X)()"),
}


@pytest.mark.parametrize("route", ROUTES)
def test_whatever_a_kernel_compiles_in_is_in_its_key(folder, module, route):
    units, importing, expression = ROUTES[route]

    def session(number):
        module("toy_units", units.format(number))
        return afresh(module("toy_kernel", f"def read(): return {expression}\n{importing}").read)

    assert [session(1), session(2), session(1)] == [(1, False), (2, False), (1, True)]


def test_the_order_of_an_arguments_fields_is_in_the_key():
    def key(fields):
        return fingerprint(numba.typeof((1.0, namedtuple("Outer", "inner")(namedtuple("Inner", fields)(1, 2)))))

    assert key("a b") == key("a b") != key("b a")


def test_the_way_a_helper_is_compiled_is_in_the_key(module):
    keys = [fingerprint(module("toy", f"f = {way}(lambda: 1)").f) for way in ("helper", "helper", "allocating_helper")]
    assert keys[0] == keys[1] != keys[2]


def test_the_unit_of_area_is_in_the_key_of_the_spatial_kernel_alone(monkeypatch):
    from ecolab.models.grid.kernel import advance
    from ecolab.models.spatial import interacting

    before = fingerprint(interacting.advance), fingerprint(advance)
    monkeypatch.setattr(interacting, "M2_IN_KM2", 1e4)
    assert (fingerprint(interacting.advance) == before[0], fingerprint(advance) == before[1]) == (False, True)


def test_a_large_array_is_in_the_key_whole():
    values = np.zeros(5000)
    assert fingerprint(values) != fingerprint(np.where(np.arange(5000) == 2500, 1e-30, values))


def leave(path, read=200, written=200):
    """A file last read and written so many days ago."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch()
    os.utime(path, (time.time() - read * 86400, time.time() - written * 86400))
    return path


def test_only_what_has_long_gone_unused_is_pruned(folder, tmp_path):
    afresh(square, 3)
    (current,) = folder.glob("*.kernel")
    name, kernels = current.name.partition("-")[0], folder.parent
    gone = [
        leave(kernels / ("0" * 16) / "ecolab.models.grid.kernel" / "kernel.advance-30.py311.nbi"),
        leave(kernels / ("1" * 16) / "advance-a-b.kernel"),
        leave(folder / f"{name}-edited-since.kernel"),
    ]
    kept = [
        leave(current),  # prepared for a class long ago
        leave(folder / "other-a-b.kernel"),
        leave(folder / f"{name}-another-checkouts.kernel", written=5),
        leave(kernels / ("2" * 16) / "grid" / "kernel.advance-30.py311.nbi", read=5),  # release 0.1, still in use
        leave(kernels / ("2" * 16) / "spatial" / "sampler.advance-30.py311.nbi"),
        leave(kernels / ("3" * 16) / _cache.LAST_USED, written=80),
        leave(kernels / ("3" * 16) / "advance-a-b.kernel"),
        leave(kernels / ("4" * 16) / "thesis.docx"),
        leave(kernels / "mine" / "advance-a-b.kernel"),
    ]
    _kernel_cache._prune_other_versions.cache_clear()
    afresh(square, 1.5)
    assert [path for path in gone + kept if path.exists()] == kept


def test_using_an_entry_counts_even_where_reads_are_not_recorded(folder):
    afresh(square, 3)
    (entry,) = map(leave, folder.glob("*.kernel"))
    afresh(square, 3)
    assert entry.stat().st_mtime > time.time() - 86400
