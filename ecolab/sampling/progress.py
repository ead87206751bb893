"""The progress bar of a blocking fit."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any, Self, TextIO

if TYPE_CHECKING:
    from .run import Run

COMPILING = "Compiling the sampler for this computer. This takes up to half a minute, the first time only."
QUIET_UPDATES = 4  # a fit that ends within this many polls shows no bar


def progress_stream() -> TextIO:
    return sys.stdout if "ipykernel" in sys.modules else sys.stderr  # notebooks paint stderr red


def time_left(seconds: float | None) -> str:
    if seconds is None:
        return ""
    return f"about {seconds / 60:.0f} min left" if seconds > 100 else f"about {max(seconds, 1):.0f} s left"


class ProgressBar:
    """Follows a run, in a terminal or a notebook, and leaves nothing behind but the note on compiling."""

    def __init__(self, run: Run, *, shown: bool) -> None:
        self._run, self._shown = run, shown
        self._bar: Any = None
        self._stream = progress_stream()
        self._updates = 0
        self._explained = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def update(self) -> None:
        status = self._run.status
        if not self._shown:
            return
        if status == "compiling" and not self._explained:
            print(COMPILING, file=self._stream, flush=True)
            self._explained = True
        if self._run.progress > 0:
            self._updates += 1
        if self._updates < QUIET_UPDATES:
            return
        if self._bar is None:
            from tqdm import tqdm  # as text: a widget would be saved in the notebook, and broken when reopened

            self._bar = tqdm(
                total=100, leave=False, file=self._stream, bar_format="{percentage:3.0f}%|{bar:30}| {desc}"
            )
        self._bar.n = 100 * self._run.progress
        self._bar.set_description_str(", ".join(filter(None, [status, self._run._outlook])))
