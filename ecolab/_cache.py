"""Files that can be made again: checked when they are read, and removed when they have long gone unused."""

import hashlib
import os
import re
import shutil
import time
from contextlib import suppress
from pathlib import Path

from ._files import replacing

UNUSED_DAYS = 90
LAST_USED = "last-used"
_VERSION_FOLDER = re.compile(r"[0-9a-f]{16}")
_OUR_FILE = re.compile(rf"{LAST_USED}|.*\.(kernel|part|nb[ic](\.tmp\.\w+)?)")  # release 0.1 kept numba's own files


def read_entry(path: Path) -> bytes | None:
    """What ``write_entry`` put there, or None if the file is missing, unreadable or damaged."""
    try:
        checksum, _, content = path.read_bytes().partition(b"\n")
    except OSError:
        return None
    if checksum != _checksum(path, content):
        return None
    with suppress(OSError):  # many file systems do not record when a file was read
        os.utime(path)
    return content


def write_entry(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)  # the cache may be deleted at any time
    with replacing(path) as scratch:
        scratch.write_bytes(_checksum(path, content) + b"\n" + content)


def _checksum(path: Path, content: bytes) -> bytes:
    """It covers the name too, so that one entry cannot stand in for another."""
    return hashlib.sha256(path.name.encode() + content).hexdigest().encode()


def mark_used(folder: Path) -> None:
    with suppress(OSError):
        (folder / LAST_USED).touch()


def is_long_unused(file: Path) -> bool:
    status = file.lstat()
    return max(status.st_atime, status.st_mtime) < time.time() - UNUSED_DAYS * 86400


def prune_other_versions(own: Path) -> None:
    """Remove each folder beside ``own`` that holds only another version's kernels, none of them used for long.

    Several versions may share the cache at once, so being another version's is not reason enough.
    """
    for folder in own.parent.glob("*"):
        if folder == own or folder.is_symlink() or not _VERSION_FOLDER.fullmatch(folder.name):
            continue
        with suppress(OSError):  # another process may be pruning too
            files = [path for path in folder.rglob("*") if not path.is_dir()]
            if files and all(_OUR_FILE.fullmatch(file.name) and is_long_unused(file) for file in files):
                shutil.rmtree(folder)
