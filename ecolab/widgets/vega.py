"""One copy of Vega for all the widgets of a kernel.

The bundle is 0.9 MB. A hidden widget carries it to the browser once, so that charts draw offline, while
their own cell is still running, and after a page reload.
"""

import threading
from contextlib import suppress
from importlib.metadata import version

import anywidget
import traitlets
import vl_convert

from .._cache import read_entry, write_entry
from .._files import cache_folder

_lock = threading.Lock()


def bundle() -> str:
    """Vega, Vega-Lite and vega-embed as one script. Making it takes seconds, so it is kept on disk."""
    folder = cache_folder("vega")
    path = folder / f"embed-{version('vl-convert-python')}.checked" if folder else None
    if path is not None and (kept := read_entry(path)) is not None:
        return kept.decode()
    source = vl_convert.javascript_bundle(snippet="window.ecolabVega = vegaEmbed;")
    if path is not None:
        with suppress(OSError):
            write_entry(path, source.encode())
    return source


class VegaLibrary(anywidget.AnyWidget):
    """Never displayed. It starts empty, so that a widget can appear before the bundle is ready."""

    _esm = "export default { render() {} };"
    source = traitlets.Unicode().tag(sync=True)

    _shared: "VegaLibrary | None" = None

    @classmethod
    def shared(cls) -> "VegaLibrary":
        if cls._shared is None or cls._shared.comm is None:
            cls._shared = cls()
        return cls._shared

    def fill(self) -> None:
        with _lock:
            self.source = self.source or bundle()
