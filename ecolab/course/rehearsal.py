"""A lesson run through with very short chains. That compiles every sampler that it needs, in little more time."""

import contextlib
import dataclasses
import io
import json
import tempfile
import warnings
from pathlib import Path
from typing import Any
from unittest import mock

import ipywidgets

from ..models.base import Model
from ..sampling.settings import Settings

DRAWS, WARMUP = 25, 25  # four such chains are the fewest draws that LOO will take


def rehearse(lesson: Path) -> str:
    """Run its code cells in a scratch folder, all but the self-checks, and return what they printed."""
    cells = json.loads(lesson.read_text(encoding="utf-8"))["cells"]
    full, names = Model._settings, dict[str, Any]()

    def short(*arguments: Any) -> Settings:
        asked = full(*arguments)
        return dataclasses.replace(asked.exactly(min(asked.draws, DRAWS)), warmup=min(asked.warmup, WARMUP))

    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        mock.patch.object(Model, "_settings", short),
        warnings.catch_warnings(action="ignore"),
        contextlib.redirect_stdout(io.StringIO()) as printed,
        contextlib.redirect_stderr(printed),
    ):
        try:
            for number, cell in enumerate(cells, 1):
                if cell["cell_type"] == "code" and "self-check" not in cell["metadata"].get("tags", ()):
                    exec(compile("".join(cell["source"]), f"{lesson.name}, cell {number}", "exec"), names)
        finally:
            ipywidgets.Widget.close_all()
    return printed.getvalue()
