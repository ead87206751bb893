"""Getting a computer ready for a class, so that no student waits for a download or a compiler."""

import shutil
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from .._files import bundled, cache_folder, replacing
from ..data.catalogue import DATA_SETS
from ..data.download import DownloadError, fetch


def fetch_data(copy_to: Path | None) -> bool:
    """Whether every real data set is now at hand. The copies are laid out for ``ECOLAB_DATA``."""
    complete = True
    for name, entry in DATA_SETS.items():
        try:
            for source in entry.sources:
                path = fetch(name, source)
                if copy_to is not None:
                    (copy_to / name).mkdir(parents=True, exist_ok=True)
                    with replacing(copy_to / name / source.file) as scratch:
                        shutil.copyfile(path, scratch)
        except DownloadError as error:
            complete = False
            print(f"Not fetched: {error}", flush=True)
    print("The real data sets are all here." if complete else "Lessons will simulate the missing data, and say so.")
    return complete


def compile_course() -> None:
    """Rehearse each lesson in a process of its own, since the compiler never gives its memory back."""
    from ..widgets.vega import bundle

    if (folder := cache_folder("kernels")) is None:
        raise OSError("there is no writable folder to keep the compiled code in; set ECOLAB_CACHE to one")
    bundle()
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for lesson in sorted(bundled("notebooks").glob("*.ipynb")):
            print(f"Compiling for {lesson.stem}", flush=True)
            pool.submit(_compile_lesson, lesson).result()
    print(f"Ready. The cache is in {folder.parent}")


def _compile_lesson(lesson: Path) -> None:
    """A fit only warns when its machine code cannot be kept, but here keeping it is the whole task."""
    from .._kernel_cache import failures
    from .rehearsal import rehearse

    rehearse(lesson)
    if failures:
        raise OSError(f"the compiled code could not be kept: {failures[0]}")
