"""Every writer, when the system really refuses its write."""

import os
import subprocess
import sys
import threading

import pytest
from support.disks import room_for

import ecolab as el
from ecolab import cli
from ecolab.course import preparing
from ecolab.widgets.workbench.downloads import download
from ecolab.widgets.workbench.uploads import Upload

QUICK = {"draws": 50, "warmup": 100, "chains": 2}
NO_ROOM = "the file would be larger than"
BIRDS = el.datasets.load("prinia")


@pytest.fixture(scope="module")
def fit():
    return el.CJS().fit(BIRDS, **QUICK, seed=1, progress=False)


def python(code, folder, **environment):
    pytest.importorskip("resource", reason="Windows cannot limit the size of files")
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, text=True)


def test_a_save_that_runs_out_of_room_anywhere_costs_neither_python_nor_the_old_file(fit, tmp_path):
    """In a process of its own, since HDF5 crashes when its own write fails, sometimes only as Python ends."""
    fit.save(path := tmp_path / "fit.nc")
    before = path.read_bytes()
    code = f"""
import gc, resource, ecolab as el
fit, (usual, most) = el.load_fit("fit.nc"), resource.getrlimit(resource.RLIMIT_FSIZE)
for room in [0, 100, 4096, 10_000, {len(before) // 2}, {len(before) - 1}]:
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, most))
    try:
        fit.save("fit.nc")
    except OSError as error:
        print(error)
    gc.collect()
resource.setrlimit(resource.RLIMIT_FSIZE, (usual, most))
fit.save("elsewhere.nc")
"""
    done = python(code, tmp_path)
    assert (done.returncode, done.stderr, done.stdout.count(f"fit.nc: {NO_ROOM}")) == (0, "", 6)
    assert (path.read_bytes(), sorted(os.listdir(tmp_path))) == (before, ["elsewhere.nc", "fit.nc"])  # noqa: PTH208
    assert el.load_fit(tmp_path / "elsewhere.nc").posterior.identical(fit.posterior)


@pytest.mark.parametrize("name", ["a.csv", "a.inp", "a.png", "a.svg", "a.pdf", "a.html", "a.json"])
def test_an_export_that_runs_out_of_room_leaves_the_old_file(name, tmp_path):
    birds = el.CaptureHistories(BIRDS.matrix[:30])
    write = {"a.csv": birds.to_csv, "a.inp": birds.to_inp}.get(name) or birds.plot().save
    write(path := tmp_path / name)
    before = path.read_bytes()
    with pytest.raises(OSError, match=f"{name}: {NO_ROOM}"), room_for(len(before) // 2):
        write(path)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])


def test_a_study_that_runs_out_of_room_resumes(fit, tmp_path):
    def study(path):
        scenarios = {"birds": el.Scenario(el.CJS(), survival=0.7, detection=0.5, occasions=5, **QUICK)}
        return el.study(scenarios, replicates=4, seed=1, path=path, progress=False)

    study(whole := tmp_path / "whole.jsonl")
    with pytest.raises(OSError, match=rf"cut\.jsonl: {NO_ROOM}.*resume"), room_for(whole.stat().st_size - 20):
        study(cut := tmp_path / "cut.jsonl")
    assert cut.read_bytes().count(b'"replicate"') == 4  # three, and the start of the last
    study(cut)
    assert sorted(cut.read_bytes().splitlines()) == sorted(whole.read_bytes().splitlines())


def test_a_course_copied_to_a_full_disk_holds_no_half_lesson(tmp_path, capsys):
    with room_for(10_000):
        assert cli.main(["lab", str(tmp_path)]) == 1
    assert f"{NO_ROOM} this system or disk allows. Name another folder." in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == cli.copy_course(tmp_path)[1] == [cli.INDEX]


def test_data_copied_to_a_full_stick_are_reported(real_data, tmp_path, capsys):
    with room_for(100):
        assert cli.main(["prepare", "--data", str(tmp_path)]) == 1
    assert NO_ROOM in capsys.readouterr().err
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_preparing_a_class_fails_if_the_compiled_code_cannot_be_kept(tmp_path, monkeypatch):
    lesson = tmp_path / "lesson.ipynb"
    source = "from ecolab import _jit, _kernel_cache; _jit.kernel(_kernel_cache._doubled)(1j)"
    lesson.write_text(f'{{"cells": [{{"cell_type": "code", "metadata": {{}}, "source": "{source}"}}]}}')
    monkeypatch.setattr("ecolab._kernel_cache.failures", [])
    with pytest.raises(OSError, match=r"could not be kept.*too large"), room_for(1000):
        preparing._compile_lesson(lesson)


def test_the_workbench_needs_no_room_to_hand_over_a_fit(fit, tmp_path):
    with room_for(0):
        saved, table = download(fit, "fit"), download(fit, "table")
    (tmp_path / saved.name).write_bytes(saved.content)
    assert el.load_fit(tmp_path / saved.name).posterior.identical(fit.posterior)
    assert table.content.startswith(b"result,mean,sd")


def test_an_upload_that_runs_out_of_room_says_so():
    upload = Upload("birds.csv", 100)
    with pytest.raises(OSError, match=rf"birds\.csv: {NO_ROOM}"), room_for(10):
        upload.add(0, bytes(100))
    assert not upload.is_whole


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    received = []
    (reader := threading.Thread(target=lambda: received.append(pipe.read_bytes()), daemon=True)).start()
    BIRDS.to_csv(pipe)
    assert pipe.is_fifo()
    reader.join()
    assert el.read_captures(received[0]) == BIRDS
