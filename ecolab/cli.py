"""The ``ecolab`` command."""

import argparse
import io
import os
import shutil
import sys
from pathlib import Path

from ._files import bundled, replacing
from ._version import __version__

INDEX = "00_index.ipynb"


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


def lab_options(folder: Path, options: list[str]) -> list[str]:
    start = [f"--ServerApp.root_dir={folder.resolve()}", f"--LabApp.default_url=/lab/tree/{INDEX}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in most containers, where JupyterLab would refuse to start
        print("You are root, so the notebooks will run as root too.", flush=True)
        start.append("--allow-root")
    return [*start, *options]


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="ecolab", description="Bayesian analysis of wildlife surveys.")
    parser.add_argument("--version", action="version", version=f"ecolab {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    lab = commands.add_parser(
        "lab",
        help="copy the course to a folder and open it in JupyterLab",
        description="Copy the course to FOLDER and open it in JupyterLab. Lessons already there are never changed.",
        epilog="Other options go to JupyterLab; write them as --no-browser or --port=8890.",
        allow_abbrev=False,
    )
    lab.add_argument("folder", metavar="FOLDER", nargs="?", default="ecolab-course", help="default: %(default)s")
    commands.add_parser(
        "prepare",
        help="download the data sets and compile the samplers, ahead of a class",
        description="Download the real data sets and compile every sampler that the course uses. It takes minutes.",
    ).add_argument("--data", metavar="FOLDER", type=Path, help="only copy the data sets there, for use as ECOLAB_DATA")
    if isinstance(sys.stdout, io.TextIOWrapper):  # its encoding may lack the letters of a folder's name
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = sys.argv[1:] if arguments is None else arguments
    parsed, options = parser.parse_known_args(arguments)
    if parsed.command == "prepare":
        return prepare(parser.parse_args(arguments).data)
    before = arguments[arguments.index(parsed.folder) - 1] if parsed.folder in arguments else ""
    if before in ("--port", "--ip", "--browser", "--config"):
        parser.error(f"write {before}={parsed.folder}, so that its value is not taken for FOLDER")
    return open_course(Path(parsed.folder).expanduser(), options)


def prepare(data: Path | None) -> int:
    """A failed download fails only a request for the data: the course can run without them."""
    from .course import preparing

    try:
        if data is not None:
            return int(not preparing.fetch_data(data.expanduser()))
        preparing.fetch_data(None)
        preparing.compile_course()
    except OSError as error:
        print(f"ecolab: cannot prepare: {error}", file=sys.stderr)
        return 1
    return 0


def open_course(folder: Path, options: list[str]) -> int:
    try:
        copied, kept = copy_course(folder)
    except OSError as error:
        cause = str(error.strerror or error).rstrip(".")
        print(f"ecolab: cannot put the course in {folder}: {cause}. Name another folder.", file=sys.stderr)
        return 1
    print(
        f"The course is in {folder.resolve()}: {len(copied)} notebooks copied, {len(kept)} of yours kept.",
        flush=True,
    )
    from jupyterlab.labapp import LabApp

    # In this process, so that whatever stops ecolab, on any system, stops the server too.
    LabApp.launch_instance(lab_options(folder, options))
    return 0
