"""Where ecolab finds the files that it ships, where it may write, and how it writes safely."""

import errno
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).parent
_NO_ROOM = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "your disk quota is used up",
    errno.EFBIG: "the file would be larger than this system or disk allows",
}


def bundled(name: str) -> Path:
    """The ``notebooks`` or ``datasets`` folder: beside the package in a checkout, inside it in a wheel."""
    inside = PACKAGE / "_bundled" / name
    return inside if inside.is_dir() else PACKAGE.parent / name


def cache_folder(name: str) -> Path | None:
    """A writable folder for things that can be made again, or None if there is none.

    Tries ``ECOLAB_CACHE``, the user's cache folder, then a private folder among the temporary files.
    """
    for find_root in (_chosen_root, _user_root, _temporary_root):
        try:
            if (root := find_root()) is not None:
                folder = root / name
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
        except (OSError, RuntimeError):
            continue
    return None


def _chosen_root() -> Path | None:
    chosen = os.environ.get("ECOLAB_CACHE")
    return Path(chosen).expanduser() if chosen else None


def _user_root() -> Path:
    return platformdirs.user_cache_path("ecolab", appauthor=False)


def _temporary_root() -> Path | None:
    if sys.platform == "win32":  # where each user has temporary files of their own
        return Path(tempfile.gettempdir()) / "ecolab"
    root = Path(tempfile.gettempdir()) / f"ecolab-{os.getuid()}"
    root.mkdir(mode=0o700, exist_ok=True)
    # Cached code gets executed, so a folder that someone else made or can write to is not used.
    status = root.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o022:
        return None
    return root


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path, and move it over ``path`` once it is whole and on disk."""
    if not path.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    if path.is_dir():
        raise IsADirectoryError(f"Cannot write {path}: it is a folder. Give a file name.")
    if path.exists() and not os.access(path, os.W_OK):  # Windows would refuse the move, and others would not
        raise PermissionError(f"Cannot write {path}: it is read-only.")
    if path.exists() and not path.is_file():  # a pipe or a device must be written to, and never replaced
        with lack_of_room_explained(path):
            yield path
        return
    path = path.resolve()  # a link keeps pointing to the file
    scratch = path.with_name(f".{path.name[:40]}.{secrets.token_hex(4)}.part")
    with lack_of_room_explained(path):
        with _refusal_explained(path, "you may not write in that folder"):
            scratch.touch()
        try:
            yield scratch
            with scratch.open("r+b") as written:
                os.fsync(written.fileno())
            if path.exists():
                shutil.copymode(path, scratch)
            with _refusal_explained(path, "it is protected, or open in another program, such as Excel"):
                scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)


@contextmanager
def lack_of_room_explained(path: Path | str, advice: str = "") -> Iterator[None]:
    """The system's own message names no file, or the scratch file."""
    try:
        yield
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        raise OSError(error.errno, f"Cannot write {path}: {_NO_ROOM[error.errno]}. {advice}".strip()) from error


@contextmanager
def _refusal_explained(path: Path, cause: str) -> Iterator[None]:
    """The system's own message would name the scratch file."""
    try:
        yield
    except PermissionError as error:
        raise PermissionError(f"Cannot write {path}: {cause}.") from error
