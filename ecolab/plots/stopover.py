"""Charts of a ``Stopover`` fit. Those of arrivals and stays serve ``MultiSiteStopover`` too."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ..models.multisite.fit import MultiSiteFit
from ..models.multisite.model import MultiSiteStopover
from ..models.stopover.fit import DRAWS, StopoverFit, highest_density
from ..models.stopover.model import Stopover
from ..models.tables import intervals
from ..sampling.fit import Fit
from . import marks, panels, tables
from .display import offline
from .fits import fit_of, for_each_group
from .multi_site import pooled_density
from .panels import Panel
from .style import (
    BLUE,
    HEIGHT,
    ORANGE,
    PALETTE,
    WIDTH,
    colours,
    heading,
    time_axis,
)

MOST_ANIMALS = 80


def arrival_density(fit: Fit, *, site: Any = None, year: Any = None) -> Any:
    """When the animals arrived. A ``MultiSiteStopover`` fit pools its sites and years, unless one is named."""
    if isinstance(fit, MultiSiteFit):
        return pooled_density(fit, "arrival", site, year, DRAWS).chart(fit)
    return for_each_group(_single_site(fit, site, year), lambda part: _waves(part, DRAWS).chart(part))


def abundance_curve(fit: Fit) -> Any:
    """The number of animals present all through the season, with a dot for each survey."""
    return for_each_group(fit_of(fit, Stopover), _abundance_curve)


def _abundance_curve(fit: StopoverFit) -> alt.LayerChart:
    rows = fit.abundance_curve().reset_index().rename(columns={"2.5%": "low", "97.5%": "high"})
    rows["surveyed"] = rows["time"].isin(fit.data.times[~fit._histories._missed_occasions()])
    base = alt.Chart().encode(x=alt.X("time:Q", **_open_axis(fit)))
    mean, tips = alt.Y("mean:Q", title="Animals"), [alt.Tooltip("time:Q", title="at"), *marks.BAND_TIPS[1:]]
    layers = [
        base.mark_area(color=BLUE, opacity=0.18).encode(y=alt.Y("low:Q", title="Animals"), y2="high:Q"),
        base.mark_line(color=BLUE).encode(y=mean),
        base.mark_circle(color=BLUE, opacity=1, size=30)
        .encode(y=mean, tooltip=tips)
        .transform_filter("datum.surveyed"),
    ]
    title = heading("Animals present", "Mean and 95% interval; a dot for each survey")
    return offline(alt.LayerChart(data=rows, layer=layers, title=title, width=WIDTH, height=HEIGHT))


def stays(fit: Fit, *, site: Any = None, year: Any = None) -> Any:
    """How long the animals stayed: caught against uncaught for ``Stopover``, a density for ``MultiSiteStopover``."""
    if isinstance(fit, MultiSiteFit):
        return pooled_density(fit, "stay", site, year, DRAWS).chart(fit)
    return for_each_group(_single_site(fit, site, year), _stays)


def _stays(fit: StopoverFit) -> Any:
    table = fit.stays()
    means = table.pop("mean stay")
    shown = table.loc[:, : table.columns[(table > 0.002).any()][-1]]
    rows = shown.rename_axis(index="animals", columns="occasions").stack().rename("share").reset_index()
    unit = f" {fit.data.time_unit}s" if fit.data.time_unit else ""
    note = f"Mean stay {means['caught']:.3g}{unit} if caught, and {means['uncaught']:.3g} if not"
    return offline(
        alt.Chart(rows, title=heading("Length of stay", note), width=WIDTH, height=HEIGHT)
        .mark_bar()
        .encode(
            x=alt.X("occasions:O", title="Occasions present", axis=alt.Axis(labelAngle=0, labelOverlap="greedy")),
            xOffset="animals:N",
            y=alt.Y("share:Q", title="Share of the animals", axis=alt.Axis(format="%")),
            color=colours("animals", ["caught", "uncaught"], [BLUE, ORANGE]),
            tooltip=["animals:N", "occasions:O", alt.Tooltip("share:Q", format=".1%")],
        )
    )


def animal_times(fit: Fit, *, by: str | None = None) -> Any:
    """Each caught animal from its arrival to its departure, coloured by a covariate such as "sex"."""
    return for_each_group(fit_of(fit, Stopover), lambda part: _animal_times(part, by))


def _animal_times(fit: StopoverFit, by: str | None) -> alt.LayerChart:
    groups = {"caught": slice(None)} if by is None else fit._groups(by)
    group = np.empty(len(fit._records), dtype=object)
    for name, members in groups.items():
        group[members] = name
    order = np.lexsort([occasion[fit._records] for occasion in fit._histories._first_and_last()[::-1]])
    chosen = order[np.linspace(0, len(order) - 1, min(len(order), MOST_ANIMALS)).round().astype(int)]
    arrival, departure = map(intervals, fit._animal_times(DRAWS, fit._records[chosen]))
    columns = {"arrival": arrival["mean"], "departure": departure["mean"], "group": group[chosen]}
    table = pd.DataFrame({**columns, "earliest": arrival["2.5%"], "latest": departure["97.5%"]})
    table = table.sort_values("arrival").assign(animal=range(len(table)))
    across = _open_axis(fit)
    base = alt.Chart().encode(
        y=alt.Y("animal:O", title="Animals, in order of arrival", axis=alt.Axis(labels=False, ticks=False)),
        color=colours("group", list(groups), PALETTE, legend=by is not None),
    )
    layers = [
        base.mark_rule(opacity=0.45).encode(x=alt.X("earliest:Q", **across), x2="latest:Q"),
        base.mark_rule(strokeWidth=3).encode(
            x=alt.X("arrival:Q", **across),
            x2="departure:Q",
            tooltip=[alt.Tooltip(f"{name}:Q", format=".2f") for name in ("arrival", "departure")],
        ),
        marks.survey_ends(fit.data.times, alt.X("time:Q", **across)),
    ]
    sample = "" if len(chosen) == len(order) else f" Showing {len(chosen)} of {len(order):,}."
    title = heading("Arrival to departure", f"Posterior means; thin lines reach the 95% limits.{sample}")
    return offline(alt.LayerChart(data=table, layer=layers, title=title, width=560, height=340))


def _single_site(fit: Fit, site: Any, year: Any) -> StopoverFit:
    single: StopoverFit = fit_of(fit, Stopover, MultiSiteStopover)
    if site is not None or year is not None:
        raise ValueError("site and year are for a fit of MultiSiteStopover.")
    return single


def _open_axis(fit: Fit) -> dict[str, Any]:
    """An axis of times whose ticks run on beyond the study, unless the occasions have names or dates."""
    arguments = time_axis(fit.data._occasions)
    named = list(fit.data.labels) != fit.data.times.tolist()
    return arguments if named else arguments | {"axis": alt.Axis(grid=False, tickCount=8, format="~f")}


def _waves(first: StopoverFit, draws: int) -> Panel:
    def table(fit: Any) -> pd.DataFrame:
        points = fit._grid(300, 0.01)
        rows = tables.band(fit._densities(points, draws)).assign(time=points)
        region = highest_density(points, rows["mean"].to_numpy(), 0.95)
        return pd.concat([rows, pd.DataFrame(region, columns=["start", "end"])], ignore_index=True)

    def draw(rows: Any) -> alt.LayerChart:
        across = _open_axis(first)
        region = alt.Chart().mark_rule(color=ORANGE, strokeWidth=5)
        region = region.encode(x=alt.X("start:Q", **across), x2="end:Q", y=alt.value(HEIGHT - 2))
        title = heading("Arrivals", "Mean and 95% interval; the bars hold 95% of arrivals")
        layers = [
            *marks.density_band(alt.X("time:Q", **across)),
            region,
            marks.survey_ends(first.data.times, alt.X("time:Q", **across)),
        ]
        return alt.LayerChart(data=rows, layer=layers, title=title, width=WIDTH, height=HEIGHT)

    return Panel(table, draw)


@panels.live.register(Stopover)
@panels.overview.register(Stopover)
def _stopover_panels(model: Stopover, fit: StopoverFit) -> list[Panel]:
    return [_waves(fit, tables.QUICK_DRAWS), panels.abundance(model, fit)]
