"""The ``ecolab`` command."""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

from ._files import bundled, replacing
from ._version import __version__

FIRST_LESSON = "01_start_here.ipynb"


def copy_course(folder: Path) -> tuple[list[str], list[str]]:
    """Copy the lessons that ``folder`` lacks. Return their names, and the names of those left as they were."""
    folder.mkdir(parents=True, exist_ok=True)
    copied: list[str] = []
    kept: list[str] = []
    for lesson in sorted(bundled("notebooks").glob("*.ipynb")):
        target = folder / lesson.name
        if target.exists() or target.is_symlink():
            kept.append(lesson.name)
            continue
        with replacing(target) as scratch:
            shutil.copyfile(lesson, scratch)  # without its permissions: the installed copy may be read-only
        copied.append(lesson.name)
    return copied, kept


def lab_command(folder: Path, options: list[str]) -> list[str]:
    start = [f"--ServerApp.root_dir={folder.resolve()}", f"--LabApp.default_url=/lab/tree/{FIRST_LESSON}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in most containers, where JupyterLab would refuse to start
        print("You are root, so the notebooks will run as root too.", flush=True)
        start.append("--allow-root")
    return [sys.executable, "-m", "jupyterlab", *start, *options]


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="ecolab", description="Bayesian analysis of wildlife surveys.")
    parser.add_argument("--version", action="version", version=f"ecolab {__version__}")
    lab = parser.add_subparsers(dest="command", required=True).add_parser(
        "lab",
        help="copy the course to a folder and open it in JupyterLab",
        description="Copy the course to FOLDER and open it in JupyterLab. Lessons already there are never changed.",
        epilog="Other options go to JupyterLab; write them as --no-browser or --port=8890.",
        allow_abbrev=False,
    )
    lab.add_argument("folder", metavar="FOLDER", nargs="?", default="ecolab-course", help="default: %(default)s")
    arguments = sys.argv[1:] if arguments is None else arguments
    parsed, options = parser.parse_known_args(arguments)
    before = arguments[arguments.index(parsed.folder) - 1] if parsed.folder in arguments else ""
    if before in ("--port", "--ip", "--browser", "--config"):
        parser.error(f"write {before}={parsed.folder}, so that its value is not taken for FOLDER")

    folder = Path(parsed.folder).expanduser()
    try:
        copied, kept = copy_course(folder)
    except OSError as error:
        print(
            f"ecolab: cannot put the course in {folder}: {error.strerror or error}. Name another folder.",
            file=sys.stderr,
        )
        return 1
    print(
        f"The course is in {folder.resolve()}: {len(copied)} lessons copied, {len(kept)} of yours kept.",
        flush=True,
    )
    with subprocess.Popen(lab_command(folder, options)) as server:
        while True:
            try:
                return server.wait()
            except KeyboardInterrupt:  # JupyterLab has had the same Ctrl-C, and asks whether to stop
                continue
