"""A chart as a still picture and in words, for wherever its Vega-Lite cannot be drawn."""

import base64
import re
import textwrap
from collections.abc import Iterator
from typing import Any

import vl_convert

LONGEST_DESCRIPTION = 500  # characters
_NOT_PLAIN = re.compile(r"[^\w .,:;%()/=+-]+")  # might be read as Markdown, HTML or mathematics


def picture_bundle(spec: dict[str, Any], description: str) -> dict[str, str]:
    """By media type. It is empty if the chart cannot be drawn here, as when its data are on the web."""
    try:
        png = base64.b64encode(vl_convert.vegalite_to_png(spec, allowed_base_urls=[])).decode()
    except ValueError:
        return {}
    # nbconvert's usual template drops a PNG's alternative text, but keeps that of a picture in Markdown.
    # HTML would do too, but JupyterLab would then show it in place of the live chart.
    return {"image/png": png, "text/markdown": f"![{_NOT_PLAIN.sub(' ', description)}](data:image/png;base64,{png})"}


def describe(spec: dict[str, Any]) -> str:
    """Alternative text: the chart's own description, or else its titles and what its axes show."""
    if own := spec.get("description"):
        return str(own)
    sentences = dict.fromkeys(phrase.rstrip(".") + "." for phrase in _phrases(spec) if phrase)
    text = f"Chart: {' '.join(sentences)}" if sentences else "A chart."
    return textwrap.shorten(text, LONGEST_DESCRIPTION, placeholder=" ...")


def _phrases(view: dict[str, Any]) -> Iterator[str]:
    title = view.get("title")
    yield from map(_text, (title.get("text"), title.get("subtitle")) if isinstance(title, dict) else [title])
    axes = [_axis_title(view, channel) for channel in ("y", "x")]
    yield " against ".join(filter(None, axes))
    if (facet := view.get("facet") or view.get("encoding", {}).get("facet")) and isinstance(facet.get("sort"), list):
        yield f"Panels: {', '.join(map(str, facet['sort']))}"
    for key in ("concat", "hconcat", "vconcat"):
        for part in view.get(key, ()):
            yield from _phrases(part)
    for part in view.get("layer", ()):  # the layers share their axes, but one of them may hold the title
        yield from _phrases({"title": part.get("title")})
    if "spec" in view:
        yield from _phrases(view["spec"])


def _axis_title(view: dict[str, Any], channel: str) -> str:
    encoding = view.get("encoding", {}).get(channel, {})
    own = _text(encoding.get("title", (encoding.get("axis") or {}).get("title")))
    return own or next(filter(None, (_axis_title(layer, channel) for layer in view.get("layer", ()))), "")


def _text(title: Any) -> str:
    """A title may be text, lines of text, or an expression that only Vega can work out."""
    return " ".join(map(str, title)) if isinstance(title, list) else title if isinstance(title, str) else ""
