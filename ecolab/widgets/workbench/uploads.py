"""Uploaded files: received a piece at a time, and kept where the code that repeats the analysis finds them."""

import filecmp
import itertools
import re
import shutil
import tempfile
from functools import cached_property
from pathlib import Path

from ..._files import cache_folder, lack_of_room_explained
from ...data.errors import DataError
from ...data.limits import MAX_FILE_BYTES

FOLDER = "uploads"
_UNSAFE = re.compile(r'[<>:"|?*\x00-\x1f\x7f\ud800-\udfff]|^(?i:(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$)))')


class Upload:
    """A file on its way. Until it is kept, it lies in a temporary folder that goes when this object does."""

    def __init__(self, name: str, size: int) -> None:
        if size > MAX_FILE_BYTES:
            raise DataError(f"{name} is over ecolab's limit of {MAX_FILE_BYTES / 1e6:,.0f} MB. Is it the right file?")
        self.name, self._size, self._received = safe_name(name), size, 0
        self._folder = tempfile.TemporaryDirectory(prefix="ecolab-upload-")
        self._scratch = Path(self._folder.name) / "part"

    @property
    def is_whole(self) -> bool:
        return self._received == self._size

    def add(self, start: int, piece: bytes) -> None:
        if start != self._received or start + len(piece) > self._size:
            raise DataError(f"Part of {self.name} was lost on the way. Upload it again.")
        with lack_of_room_explained(self.name), self._scratch.open("ab") as file:
            file.write(piece)
        self._received += len(piece)  # only now, since closing the file is what may fail

    @cached_property
    def path(self) -> Path:
        """Where it is kept, from the first asking: beside the notebook, or in the cache if that is read-only."""
        try:
            path = self._keep_in(Path.cwd() / FOLDER)
        except OSError as error:
            if (folder := cache_folder(FOLDER)) is None:
                raise OSError(f"There is no writable folder to keep {self.name} in: {error}") from None
            path = self._keep_in(folder)
        self._folder.cleanup()
        return path

    def _keep_in(self, folder: Path) -> Path:
        """A name that is taken by other content gets a number. Nothing is ever written over."""
        folder.mkdir(exist_ok=True)
        path = first = folder / self.name
        for count in itertools.count(2):
            try:
                path.touch(exist_ok=False)
                break
            except FileExistsError:
                if path.is_file() and filecmp.cmp(path, self._scratch, shallow=False):
                    return path
                path = first.with_stem(f"{first.stem}-{count}")
        try:
            return shutil.copyfile(self._scratch, path)
        except OSError:
            path.unlink()
            raise


def safe_name(name: str) -> str:
    """A name that any system allows, and that stays in its folder."""
    path = Path(_UNSAFE.sub("_", re.split(r"[/\\]", name)[-1]).strip(". ") or "data")
    return path.stem.encode()[:150].decode(errors="ignore") + path.suffix[:12]
