"""Charts of counts, and of fits to several series of them."""

import json
from functools import partial
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ..data.counts import Counts
from ..data.occasions import Occasions
from ..models.logistic.model import LogisticModel
from ..sampling.fit import Fit
from . import panels, tables
from .display import offline
from .fits import checked, side_by_side
from .marks import BAND_NOTE
from .panels import Panel
from .style import BLUE, HEIGHT, PALETTE, WIDTH, colours, heading, inline, ramp_legend, time_axis
from .surveys import plot, source_note

# Beyond the palette, which has no use here for its faint yellow, come two dark colours that differ in lightness.
COLOURS = [*PALETTE[:6], PALETTE[7], "#8c8c8c", "#332288", "#882255"]
MOST_SERIES = len(COLOURS)
MOST_POINTS = 120  # along each curve


def _by_series(names: list[str]) -> alt.Color:
    key = alt.Legend(
        title=None, orient="bottom", symbolOpacity=1, offset=6, columns=2 if len(max(names, key=len)) > 8 else 5
    )
    return colours("series", names[:MOST_SERIES], COLOURS).legend(key if len(names) > 1 else None)


def _note(note: str, names: list[str]) -> str:
    return note if len(names) <= MOST_SERIES else f"{note}; first {MOST_SERIES} of {len(names):,} series"


@plot.register
def _counts(data: Counts) -> Any:
    names, shown = data.series_names, data._table[:MOST_SERIES]
    series, occasion = np.nonzero(~np.isnan(shown))
    table = pd.DataFrame(
        {"series": np.array(names)[series], "time": data.times[occasion], "count": shown[series, occasion]}
    )
    dense = data.n_occasions > 200
    chart = (
        alt.Chart(inline(table), width=560, height=240)
        .mark_line(point=not dense and alt.OverlayMarkDef(size=22), strokeWidth=0.7 if dense else 1.5)
        .encode(
            x=alt.X("time:Q", **time_axis(data._occasions)),
            y=alt.Y("count:Q", title="Animals counted", axis=alt.Axis(tickMinStep=1)),
            color=_by_series(names),
            tooltip=["series:N", "count:Q"],
        )
    )
    return offline(chart.properties(title=heading("Counts", source_note(data, _note("One point a survey", names)))))


def _bands(fit: Fit, name: str, *, cumulative: bool = False) -> pd.DataFrame:
    times = fit.data.times
    draws = tables.pooled(fit._variables[name].values[:, :, :MOST_SERIES], 400)
    at = np.unique(np.linspace(0, len(times) - 1, MOST_POINTS).round().astype(int))
    draws = (draws.cumsum(axis=2) if cumulative else draws)[:, :, at]
    names = np.repeat(fit._coords["series"][:MOST_SERIES], len(at))
    return tables.band(draws.reshape(len(draws), -1)).assign(series=names, time=np.resize(times[at], len(names)))


def _draw_abundance(rows: Any, occasions: Occasions, names: list[str]) -> alt.LayerChart:
    base = alt.Chart().encode(x=alt.X("time:Q", **time_axis(occasions)), color=_by_series(names))
    layers = [
        base.mark_area(opacity=0.1).encode(y=alt.Y("low:Q", title="Animals"), y2="high:Q"),
        base.mark_line().encode(y="mean:Q", tooltip="series:N"),
    ]
    title = heading("Animals present", _note(BAND_NOTE, names))
    return alt.LayerChart(data=rows, layer=layers, title=title, width=WIDTH, height=HEIGHT)


def _curves(fit: Fit) -> pd.DataFrame:
    parts = {"entered": "entry", "left": "exit"}
    return pd.concat(_bands(fit, name, cumulative=True).assign(curve=curve) for curve, name in parts.items())


def _draw_curves(rows: Any, occasions: Occasions, names: list[str]) -> alt.Chart:
    return (
        alt.Chart(rows, width=WIDTH, height=HEIGHT)
        .mark_line(strokeWidth=1.5)
        .encode(
            x=alt.X("time:Q", **time_axis(occasions)),
            y=alt.Y("mean:Q", title="Share of the animals", scale=alt.Scale(domain=[0, 1]), axis=alt.Axis(format="%")),
            color=_by_series(names),
            strokeDash=alt.StrokeDash("curve:N", scale=alt.Scale(domain=["entered", "left"]), legend=None),
            tooltip=["series:N", "curve:N"],
        )
        .properties(title=heading("Entry and exit", _note("Entered (solid) and left (dashed)", names)))
    )


@panels.abundance.register
def _abundance(model: LogisticModel, fit: Fit) -> Panel:
    draw = partial(_draw_abundance, occasions=fit.data._occasions, names=fit._coords["series"])
    return Panel(partial(_bands, name="abundance"), draw)


@panels.curves.register
def _entry_exit(model: LogisticModel, fit: Fit) -> Panel:
    return Panel(_curves, partial(_draw_curves, occasions=fit.data._occasions, names=fit._coords["series"]))


def _stopped(fit: Fit, margin: str) -> pd.DataFrame:
    """One bar for each period that may stop. Nested periods share out their series' row, the longest on top."""
    sampler: Any = fit._sampler
    start, end, depth = sampler.periods()
    chance = tables.pooled(fit._variables[f"{margin}_stopped"].values).mean(axis=0)
    series, period = np.indices(chance.shape).reshape(2, -1)
    top = series + 0.05 + 0.9 * depth[period] / (depth.max() + 1)
    bars = {"x": fit.data.times[start[period]], "x2": fit.data.times[end[period]], "y": top}
    return pd.DataFrame(bars | {"y2": top + 0.9 / (depth.max() + 1), "chance": chance.ravel()})


def _draw_stopped(rows: Any, margin: str, occasions: Occasions, names: list[str]) -> alt.Chart:
    axis = alt.Axis(
        values=[at + 0.5 for at in range(len(names))],
        labelExpr=f"{json.dumps(names)}[floor(datum.value)]",
        grid=False,
        ticks=False,
    )
    shade = alt.Scale(domain=[0, 1], range=["#eef5fb", BLUE], interpolate="lab")
    return (
        alt.Chart(rows, width=WIDTH, height=min(26 * len(names), 400))
        .mark_rect(stroke="white", strokeWidth=0.5)
        .encode(
            x=alt.X("x:Q", **time_axis(occasions)),
            x2="x2:Q",
            y=alt.Y("y:Q", title=None, axis=axis, scale=alt.Scale(domain=[0, len(names)], reverse=True, nice=False)),
            y2="y2:Q",
            color=alt.Color("chance:Q", scale=shade, legend=ramp_legend("bottom", "Chance that it stopped")),
            tooltip=alt.Tooltip("chance:Q", format=".0%"),
        )
        .properties(title=heading(f"Where the tree of {margin} stopped", "In a dark period, an even rate is enough"))
    )


def stopping_panels(fit: Fit) -> list[Panel]:
    about: dict[str, Any] = {"occasions": fit.data._occasions, "names": fit._coords.get("series")}
    margins = [margin for margin in ("entry", "exit") if f"{margin}_stopped" in fit._variables]
    return [
        Panel(partial(_stopped, margin=margin), partial(_draw_stopped, margin=margin, **about)) for margin in margins
    ]


@panels.overview.register
@panels.live.register
def _story(model: LogisticModel, fit: Fit) -> list[Panel]:
    return [_abundance(model, fit), _entry_exit(model, fit), *stopping_panels(fit)]


def stopping(fit: Fit) -> Any:
    """For ``SeasonalCounts``, the periods in which each year's trees stopped splitting."""
    if not (found := stopping_panels(checked(fit))):
        raise ValueError("This fit has no optional stopping: that needs SeasonalCounts, with two or more periods.")
    return side_by_side([panel.chart(fit) for panel in found])
