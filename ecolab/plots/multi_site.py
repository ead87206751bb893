"""Charts of multi-site data, and of their fit."""

from functools import partial
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from .._checks import one_of
from ..data.multi_site import MultiSiteCaptures
from ..models.multisite.fit import MultiSiteFit
from ..models.multisite.model import MultiSiteStopover
from ..sampling.fit import Fit
from . import marks, panels, surveys, tables
from .display import offline, side_by_side
from .fits import fit_of
from .panels import Panel
from .style import (
    BLUE,
    HEIGHT,
    ORANGE,
    WIDTH,
    colours,
    facet_by,
    heading,
    inline,
    ordered_axis,
    ramp_legend,
)

MOST_SITES = 24
SITE_WIDTH = 160


def site_populations(fit: Fit, name: str = "superpopulation", *, sites: Any = None) -> alt.FacetChart:
    """Each site's "superpopulation" or "population" in the years when it was visited. ``sites`` lists some."""
    fitted: MultiSiteFit = fit_of(fit, MultiSiteStopover)
    one_of("name", name, ("superpopulation", "population"))
    plan = fitted._plan
    wanted = plan.sites[:MOST_SITES] if sites is None else sites if pd.api.types.is_list_like(sites) else [sites]
    chosen = [fitted._chosen("site", site)[0] for site in wanted]
    site, year = (index[plan.visit_start[:-1]] for index in (plan.site, plan.year))
    site, year = site[np.isin(site, chosen)], year[np.isin(site, chosen)]
    table = tables.band(tables.pooled(fit._variables[name].values, 2000)[:, site, year])
    table = table.assign(site=[str(plan.sites[at]) for at in site], label=[str(plan.years[at]) for at in year])
    base = alt.Chart().encode(
        x=ordered_axis("label", list(map(str, plan.years)), "Year", SITE_WIDTH).title(None), tooltip=marks.BAND_TIPS
    )
    layers = [
        base.mark_rule(color=BLUE).encode(y=alt.Y("low:Q", title="Animals"), y2="high:Q"),
        base.mark_circle(color=BLUE, opacity=1, size=20).encode(y=alt.Y("mean:Q", title="Animals")),
    ]
    sample = (
        f". Showing {MOST_SITES} of {len(plan.sites)} sites" if sites is None and len(plan.sites) > MOST_SITES else ""
    )
    facet = facet_by("site", [str(plan.sites[at]) for at in chosen])
    chart = alt.LayerChart(data=inline(table), layer=layers, width=SITE_WIDTH, height=100).facet(facet, columns=4)
    chart = chart.resolve_axis(x="independent")
    return offline(chart.properties(title=heading(f"{name.capitalize()} of each site", marks.BAND_NOTE + sample)))


def pooled_density(first: MultiSiteFit, part: str, site: Any, year: Any, draws: int) -> Panel:
    def table(fit: Any) -> pd.DataFrame:
        rows = fit._density(part, None, site, year, draws).rename_axis("time").reset_index()
        return rows.rename(columns={"2.5%": "low", "97.5%": "high"})

    def draw(rows: Any) -> alt.LayerChart:
        unit, place = first.data.time_unit, "all sites" if site is None else f"site {site}"
        across = (unit or "time").capitalize() if part == "arrival" else f"Stay ({unit}s)" if unit else "Stay"
        x = partial(alt.X, title=across, scale=alt.Scale(zero=part == "stay", nice=False), axis=alt.Axis(grid=False))
        layers, note = marks.density_band(x("time:Q")), marks.BAND_NOTE
        if part == "arrival":
            layers.append(marks.survey_ends(first.data.times, x("time:Q")))
            note = "Mean and 95% interval; dashes at the first and last visit"
        title = f"{'Arrivals' if part == 'arrival' else 'Stays'} at {place}{'' if year is None else f' in {year}'}"
        return alt.LayerChart(data=rows, layer=layers, title=heading(title, note), width=WIDTH, height=HEIGHT)

    return Panel(table, draw)


def _by_site(first: MultiSiteFit, name: str, title: str) -> Panel:
    labels = list(map(str, first._plan.sites))
    draw = partial(marks.estimates, title=title, across="Site", labels=labels, probability=False, any_from_prior=False)
    return Panel(partial(tables.estimates, name=name), draw)


@panels.live.register
def _live(model: MultiSiteStopover, fit: MultiSiteFit) -> list[Panel]:
    return [pooled_density(fit, part, None, None, tables.QUICK_DRAWS) for part in ("arrival", "stay")]


@panels.overview.register
def _overview(model: MultiSiteStopover, fit: MultiSiteFit) -> list[Panel]:
    by_site = [
        _by_site(fit, "intensity", "Animals in an average year"),
        _by_site(fit, "detection", "Chance of capture"),
    ]
    return _live(model, fit) + by_site


@surveys.plot.register
def _captures(data: MultiSiteCaptures) -> Any:
    captures, visits = data.to_frame(), data.visits
    again = captures.sort_values("time").duplicated(["site", "year", "animal"]).sort_index()
    seasons = pd.MultiIndex.from_frame(visits[["site", "year"]].drop_duplicates())
    caught = captures[~again].groupby(["site", "year"]).size().reindex(seasons, fill_value=0)
    table = caught.rename("animals").reset_index().astype({"site": str, "year": str})
    legend = ramp_legend("bottom")
    by_season = (
        alt.Chart(inline(table), width=WIDTH, height=HEIGHT)
        .mark_rect()
        .encode(
            x=ordered_axis("year", list(map(str, data.years)), "Year"),
            y=alt.Y("site:O", title="Site", sort=None, axis=alt.Axis(labelOverlap="greedy")),
            color=alt.Color("animals:Q", scale=alt.Scale(range=["#dcebf6", BLUE], zero=True), legend=legend),
            tooltip=["site:N", "year:N", "animals:Q"],
        )
        .properties(title=heading("Animals caught", surveys.source_note(data, "A blank had no visit")))
    )

    usual = int(visits.groupby(["site", "year"]).size().max())
    width = np.ptp(data.times) / max(usual - 1, 1) or 1.0
    edges = data.times[0] + width * (np.arange(max(usual, 2) + 1) - 0.5)
    made = np.histogram(visits["time"], edges)[0]
    events = {"first capture": captures["time"][~again], "recapture": captures["time"][again]}
    rows = pd.concat(
        pd.DataFrame({"time": edges[1:] - width / 2, "catch": np.histogram(times, edges)[0] / made.clip(1)})
        .assign(event=event)
        .loc[made > 0]
        for event, times in events.items()
    )
    by_time = (
        alt.Chart(rows, title=heading("Through the season", "All sites and years"), width=WIDTH, height=HEIGHT)
        .mark_line(point=True)
        .encode(
            x=alt.X("time:Q", title=(data.time_unit or "time").capitalize(), scale=alt.Scale(zero=False)).axis(
                grid=False
            ),
            y=alt.Y("catch:Q", title="Animals caught on a visit"),
            color=colours("event", list(events), [BLUE, ORANGE]),
        )
    )
    return side_by_side([by_season, by_time])
