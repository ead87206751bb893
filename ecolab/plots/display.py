"""Charts that JupyterLab draws by itself.

Altair's default output loads Vega from the web, and its own media type is one that JupyterLab does not know.
JupyterLab does bundle Vega-Lite 5, so ecolab's charts keep to what that version understands and say so.
Each also carries a picture of itself, for notebooks that are exported or read elsewhere.
"""

import os
from pathlib import Path
from typing import Any

import altair as alt

from .._files import replacing
from .pictures import describe, picture_bundle

MEDIA_TYPE = "application/vnd.vegalite.v5+json"
SCHEMA = "https://vega.github.io/schema/vega-lite/v5.json"  # a name for the version; nothing fetches it


class _Offline:
    """Altair's methods copy a chart, class and all. Those that combine charts do not, so they are wrapped."""

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None, **kwargs: Any) -> Any:
        """The forms of the chart by media type, and their metadata."""
        chart: Any = super()
        if alt.renderers.active != "default":
            return chart._repr_mimebundle_(include, exclude, **kwargs)
        spec = chart.to_dict()
        description = describe(spec)
        bundle = {MEDIA_TYPE: {**spec, "$schema": SCHEMA, "description": description}, "text/plain": description}
        metadata: dict[str, Any] = {}
        if options := alt.renderers.options.get("embed_options"):
            metadata[MEDIA_TYPE] = {"embed_options": options}
        wanted = "image/png" in (include or ["image/png"]) and "image/png" not in (exclude or ())
        if wanted and (pictures := picture_bundle(spec, description)):
            bundle |= pictures
            metadata["image/png"] = {"alt": description}
        return bundle, metadata

    def save(self, fp: Any, format: Any = None, *args: Any, **kwargs: Any) -> None:
        """Altair's ``save``, to .png, .svg, .pdf, .html or .json. If it fails, any old file is left whole."""
        chart: Any = super()
        if not isinstance(fp, str | os.PathLike):
            chart.save(fp, format, *args, **kwargs)
            return
        path = Path(fp).expanduser()
        with replacing(path) as scratch:
            chart.save(scratch, format or path.suffix.lstrip(".").lower(), *args, **kwargs)

    def _combined(self, method: str, *args: Any, **kwargs: Any) -> Any:
        return offline(getattr(super(), method)(*args, **kwargs))

    def __add__(self, other: Any) -> Any:
        return self._combined("__add__", other)

    def __and__(self, other: Any) -> Any:
        return self._combined("__and__", other).resolve_scale(color="independent")

    def __or__(self, other: Any) -> Any:
        return self._combined("__or__", other).resolve_scale(color="independent")

    def facet(self, *args: Any, **kwargs: Any) -> Any:
        return self._combined("facet", *args, **kwargs)

    def repeat(self, *args: Any, **kwargs: Any) -> Any:
        return self._combined("repeat", *args, **kwargs)


class Chart(_Offline, alt.Chart): ...


class LayerChart(_Offline, alt.LayerChart): ...


class HConcatChart(_Offline, alt.HConcatChart): ...


class VConcatChart(_Offline, alt.VConcatChart): ...


class ConcatChart(_Offline, alt.ConcatChart): ...


class FacetChart(_Offline, alt.FacetChart): ...


class RepeatChart(_Offline, alt.RepeatChart): ...


def offline(chart: Any) -> Any:
    """A copy of any Altair chart that draws in JupyterLab without a network, such as ``alt.vconcat(a, b)``."""
    for kind in _Offline.__subclasses__():
        if kind.__bases__[1] in type(chart).__mro__:
            copy = chart.copy(deep=False)
            object.__setattr__(copy, "__class__", kind)
            return copy
    raise TypeError(f"offline takes an Altair chart; got {type(chart).__name__}.")


def side_by_side(charts: list[Any]) -> Any:
    """Two to a row, each with its own colours."""
    return offline(alt.concat(*charts, columns=2, spacing=28).resolve_scale(color="independent"))
