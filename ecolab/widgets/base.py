"""What the widgets share: one style, one chart engine and one way to ship their front ends."""

from pathlib import Path
from typing import Any

import anywidget
import traitlets

from .vega import VegaLibrary


def front_end(name: str, suffix: str) -> str:
    """A widget's script or style sheet, after the shared one. A widget's module cannot import a file."""
    folder = Path(__file__).parent
    return "\n".join((folder / f"{part}.{suffix}").read_text(encoding="utf-8") for part in ("base", name))


class ChartWidget(anywidget.AnyWidget):
    """A widget around one Vega-Lite chart. The chart is sent once; afterwards only its named tables change."""

    _vega = anywidget.WidgetTrait().tag(sync=True)
    _spec: Any = traitlets.Dict().tag(sync=True)
    _tables: Any = traitlets.Dict().tag(sync=True)

    def __init__(self) -> None:
        super().__init__(_vega=VegaLibrary.shared())
        self.on_msg(lambda widget, content, buffers: self._on_event(content))

    def _on_event(self, event: dict[str, Any]) -> None:
        """Handle a message from the browser. This need not run on the main thread."""

    def _show_chart(self, chart: Any) -> None:
        library: Any = self._vega
        library.fill()
        self._spec = chart.to_dict()
