"""The package as installed: its command, its imports and where it writes."""

import ast
import io
import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path
from unittest import mock

import pytest

import ecolab as el
from ecolab import _jit, cli
from ecolab._files import PACKAGE, cache_folder, replacing
from ecolab.widgets.workbench.uploads import safe_name


def python(code, **environment):
    inherited = {key: value for key, value in os.environ.items() if key not in ("ECOLAB_CACHE", "XDG_CACHE_HOME")}
    command = [sys.executable, "-X", "utf8", "-c", code]
    done = subprocess.run(command, env=inherited | environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def test_importing_loads_nothing_heavy():
    assert python("import sys, ecolab; print({'numba', 'pandas', 'altair', 'xarray'} & set(sys.modules))") == "set()\n"


def test_the_declared_dependencies_are_those_imported():
    imported = set()
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    providers = packages_distributions()
    used = {providers[name][0].lower().replace("_", "-") for name in imported - sys.stdlib_module_names - {"ecolab"}}
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = {re.match(r"([\w-]+)>=", requirement)[1] for requirement in project["dependencies"]}
    assert declared == used | {"h5netcdf"}  # xarray imports it, to save a fit


def test_every_public_name_exists_and_is_documented():
    for module in (el, el.plots, el.widgets, el.datasets, el.course):
        assert all(getattr(module, name).__doc__ for name in module.__all__)


def test_with_no_writable_home_a_fit_compiles_once_says_why_and_then_gives_the_same_draws(tmp_path):
    (home := tmp_path / "home").write_text("A file, so that not even root can make a folder in it.")
    code = (
        "import sys, ecolab as el; fit = el.JollySeber().fit(el.datasets.load('prinia'), draws=200, seed=1); "
        "print('sum:', fit.posterior['survival'].values.sum()); "
        "print('widgets' if {'anywidget', 'altair'} & set(sys.modules) else 'done')"
    )
    places = {name: str(home) for name in ("HOME", "USERPROFILE", "LOCALAPPDATA")} | {"TMPDIR": str(tmp_path)}
    first, second = python(code, **places), python(code, **places)
    assert ("Compiling" in first, "Compiling" in second, "done" in second) == (True, False, True)
    assert first.splitlines()[0] == second.splitlines()[0]
    assert first.startswith("sum:")
    assert list(tmp_path.rglob("*.kernel"))
    assert not list(PACKAGE.rglob("*.kernel"))


def test_kernels_compiled_by_one_copy_serve_another_with_other_paths_and_times(tmp_path):
    el.CJS().fit(el.datasets.load("prinia"), draws=5, warmup=5, progress=False)
    shutil.copytree(PACKAGE, tmp_path / "ecolab", copy_function=shutil.copyfile)
    code = (
        f"import sys; sys.path.insert(0, {str(tmp_path)!r}); import ecolab as el\n"
        "el.CJS().start(el.CaptureHistories(['110', '011']), draws=5, warmup=5).wait()\n"
        "from ecolab.models.grid.kernel import advance\n"
        "print(el.__file__, len(advance.stats.cache_hits), len(advance.stats.cache_misses))"
    )
    root = str(cache_folder("kernels").parent)
    assert python(code, ECOLAB_CACHE=root).startswith(f"{tmp_path / 'ecolab' / '__init__.py'} 1 0\n")


SHARED_HELPER = """
import math, numba, numpy as np
from ecolab._jit import helper, kernel

@helper
def ecolab_stir(unused, values):  # too long to be inlined
    for i in range(len(values)):
        for j in range(len(values)):
            values[i] = math.sin(values[i]) + values[j] % 3 + values[j] // 7 + values[i] % values[j]
    for i in range(len(values)):
        values[i] = values[i] * 2 + 1
    for i in range(len(values)):
        values[i] = values[i] * values[i] + 1

@helper
def ecolab_stir_thrice(a, b):
    ecolab_stir(a, b), ecolab_stir(b, a), ecolab_stir(b, a[1:])
    return a[0] + b[0]

for wrap in (kernel, numba.njit, lambda function: function):
    print(wrap(lambda a, b: ecolab_stir_thrice(a, b))(np.arange(1.0, 5), np.arange(2.0, 7)))
"""


def test_a_kernels_own_copy_of_a_helper_is_not_handed_to_other_code(tmp_path):
    """That copy has lost its unused arguments, so calling it would crash the process."""
    *compiled, plain = map(float, python(SHARED_HELPER, ECOLAB_CACHE=str(tmp_path)).split())
    assert compiled == pytest.approx([plain, plain])


@pytest.fixture
def later_numba(monkeypatch):
    """``kernel`` as in a new process, with a numba newer than any tested."""
    _jit._kernel_maker()
    monkeypatch.setattr(_jit, "NEWEST_TESTED", (0, 1))
    monkeypatch.setattr(_jit, "_kernel_maker", _jit._kernel_maker.__wrapped__)


def square(number):
    return number * number


def test_a_later_numba_that_works_keeps_the_cache(later_numba):
    assert _jit.kernel(square).stats.cache_path.startswith(str(cache_folder("kernels")))


@pytest.mark.parametrize("change", [{"return_value": None}, {"side_effect": TypeError}])
def test_a_later_numba_with_other_internals_costs_only_the_cache(later_numba, change):
    changed = mock.patch("numba.core.compiler.CompileResult._rebuild", **change)
    with changed, pytest.warns(RuntimeWarning, match="pip install"):
        compiled = _jit.kernel(square)
    assert (compiled(3), compiled.stats.cache_path) == (9, None)


def test_a_temporary_folder_that_others_can_write_to_is_not_trusted(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.delenv("ECOLAB_CACHE", raising=False)
    monkeypatch.setattr("ecolab._files._user_root", lambda: tmp_path / "file")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    cache_folder("kernels").parent.chmod(0o777)
    assert (cache_folder("kernels") is None) == hasattr(os, "getuid")


@pytest.mark.parametrize(
    ("step", "cause"), [("touch", "you may not write in that folder"), ("replace", "open in another program")]
)
def test_a_refused_write_names_the_users_file_and_leaves_it_whole(step, cause, tmp_path, monkeypatch):
    (path := tmp_path / "birds.csv").write_bytes(b"old")
    monkeypatch.setattr(Path, step, mock.Mock(side_effect=PermissionError))  # as Windows does, to a file in Excel
    with pytest.raises(PermissionError, match=rf"birds\.csv: .*{cause}"), replacing(path) as scratch:
        scratch.write_bytes(b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_a_read_only_file_is_not_replaced(tmp_path, monkeypatch):
    (path := tmp_path / "birds.csv").touch()
    monkeypatch.setattr("os.access", lambda *arguments: False)  # since root may write to anything
    with pytest.raises(PermissionError, match="read-only"), replacing(path):
        pass


def test_an_upload_gets_a_name_that_windows_allows():
    names = ["Aux.csv", "nul", "auxiliary.csv", "a:b?.csv"]
    assert list(map(safe_name, names)) == ["_Aux.csv", "_nul", "auxiliary.csv", "a_b_.csv"]


def test_the_lab_opens_in_a_folder_whose_name_the_output_cannot_spell(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdout", output := io.TextIOWrapper(io.BytesIO(), encoding="cp1252"))
    monkeypatch.setattr("jupyterlab.labapp.LabApp.launch_instance", launch := mock.Mock())
    assert cli.main(["lab", str(tmp_path / "Łódź"), "--no-browser"]) == 0
    assert rb"\u0141" in output.buffer.getvalue()
    assert {f"--ServerApp.root_dir={tmp_path / 'Łódź'}", "--no-browser"} <= set(launch.call_args.args[0])


def test_the_course_is_copied_without_overwriting_edits(tmp_path):
    copied, kept = cli.copy_course(tmp_path / "course")
    assert (cli.INDEX in copied, kept) == (True, [])
    (tmp_path / "course" / copied[0]).write_text("my notes")
    (tmp_path / "course" / copied[1]).unlink()
    assert cli.copy_course(tmp_path / "course")[0] == [copied[1]]
    assert (tmp_path / "course" / copied[0]).read_text() == "my notes"


def test_a_folder_that_cannot_be_made_is_explained(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert cli.main(["lab", str(tmp_path / "file")]) == 1
    assert "cannot put the course in" in capsys.readouterr().err


def test_prepare_copies_the_data_for_a_room_with_no_network(real_data, tmp_path, monkeypatch, capsys):
    assert cli.main(["prepare", "--data", str(tmp_path / "stick")]) == 0
    monkeypatch.setenv("ECOLAB_DATA", str(tmp_path / "stick"))
    assert el.datasets.load("dipper").n_animals == 294
    (tmp_path / "stick" / "dipper" / "dipper.rda").unlink()
    assert cli.main(["prepare", "--data", str(tmp_path / "copy")]) == 1
    assert "dipper.rda" in capsys.readouterr().out


def test_an_options_value_is_not_taken_for_the_folder(capsys):
    with pytest.raises(SystemExit):
        cli.main(["lab", "--port", "8890"])
    assert "--port=8890" in capsys.readouterr().err
