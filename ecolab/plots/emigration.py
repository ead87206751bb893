"""Charts of a ``TemporaryEmigration`` fit."""

from collections.abc import Iterable
from functools import partial
from typing import Any, cast

import altair as alt
import numpy as np
import pandas as pd

from .._checks import whole_number
from ..data.histories import CaptureHistories
from ..data.occasions import Occasions
from ..models.temporary_emigration import TemporaryEmigration
from ..models.visits.fit import VisitFit
from ..sampling.fit import Fit
from . import marks, panels, tables
from .display import offline, side_by_side
from .fits import fit_of
from .panels import Panel
from .style import BLUE, GREY, HEIGHT, ORANGE, PALETTE, WIDTH, colours, facet_by, heading, inline, time_axis

CLOUD_DRAWS = 300
MOST_ANIMALS = 24
TITLES = {"arrival": "Chance of arriving", "departure": "Chance of leaving", "detection": "Chance of capture"}


def visits(fit: Fit) -> alt.ConcatChart:
    """The numbers present, arriving and leaving on each occasion."""
    fit = fit_of(fit, TemporaryEmigration)
    return side_by_side([_present(fit).chart(fit), _turnover(fit).chart(fit)])


def clusters(fit: Fit) -> alt.ConcatChart:
    """The posterior of each cluster's chances of arriving, leaving and being caught."""
    fitted: VisitFit = fit_of(fit, TemporaryEmigration)
    names, draws = _cluster_names(fitted), fitted._cluster_draws
    draws = draws[:, :: -(-draws.shape[1] // CLOUD_DRAWS)]
    table = pd.DataFrame(draws.reshape(-1, 3), columns=list(TITLES)).assign(cluster=np.repeat(names, draws.shape[1]))
    base = alt.Chart(inline(table), width=WIDTH, height=HEIGHT).mark_circle(size=16, opacity=0.4, clip=True)
    charts = [
        base.encode(
            x=_chance(alt.X, "arrival"), y=_chance(alt.Y, name), color=colours("cluster", names, PALETTE)
        ).properties(title=heading(title, "A dot for each cluster in each draw"))
        for name, title in (("departure", "How the clusters visit"), ("detection", "How often they are caught"))
    ]
    return side_by_side(charts).resolve_scale(color="shared")


def presence(fit: Fit, *, animals: int | Iterable[int] | None = None) -> alt.FacetChart:
    """The chance of presence on each occasion for these animals, or for each cluster's most typical."""
    fitted: VisitFit = fit_of(fit, TemporaryEmigration)
    labels, names = fitted.clusters(), _cluster_names(fitted)
    chosen: Any = fitted.typical_animals() if animals is None else animals
    chosen = list(dict.fromkeys(whole_number("animals", a, 0) for a in (chosen if np.iterable(chosen) else [chosen])))
    if not 0 < len(chosen) <= MOST_ANIMALS or max(chosen) >= len(labels):
        raise ValueError(f"Name 1 to {MOST_ANIMALS} animals by their numbers, 0 to {len(labels) - 1}; got {animals!r}.")
    parts = [
        pd.DataFrame({"chance": fitted._smoothed[0][row], "caught": fitted._caught[row]}).assign(
            time=fitted.data.times, animal=f"Animal {animal}", cluster=names[labels[animal] - 1]
        )
        for animal, row in zip(chosen, fitted._history[chosen], strict=True)
    ]
    base = alt.Chart().encode(
        x=alt.X("time:Q", **time_axis(fit.data._occasions)),
        y=alt.Y("chance:Q", title=None, scale=alt.Scale(domain=[0, 1]), axis=alt.Axis(values=[0, 0.5, 1])),
        color=colours("cluster", names, PALETTE),
    )
    layers = [
        base.mark_area(opacity=0.5, interpolate="step"),
        base.mark_circle(size=30, opacity=1).transform_filter("datum.caught"),
    ]
    chart = alt.LayerChart(data=inline(pd.concat(parts)), layer=layers, width=2 * WIDTH, height=70).facet(
        facet_by("animal", [f"Animal {animal}" for animal in chosen], padding=4), columns=1
    )
    note = ("The most typical animal of each cluster. " if animals is None else "") + "Dots are captures."
    return offline(chart.properties(title=heading("Chance of being present", note)))


@panels.overview.register
def _overview(model: TemporaryEmigration, fit: Fit) -> list[Panel]:
    return [_present(fit), _turnover(fit), _components(), Panel(_cluster_counts, _draw_cluster_counts)]


@panels.live.register
def _live(model: TemporaryEmigration, fit: Fit) -> list[Panel]:
    return [_components(), _present(fit)]


def _cluster_names(fit: VisitFit) -> list[str]:
    return [f"cluster {k} ({size:,} caught)" for k, size in fit.clusters().value_counts().sort_index().items()]


def _chance(channel: Any, name: str, *, whole_range: bool = False) -> Any:
    """Arrival is on a square-root scale when it runs to 1, since in a long season it is seldom far from 0."""
    scale, axis = alt.Scale(zero=True), alt.Axis(tickCount=5)
    if whole_range:
        scale = alt.Scale(domain=[0, 1], type="sqrt" if name == "arrival" else "linear")
        axis = alt.Axis(values=[0, 0.01, 0.05, 0.1, 0.25, 0.5, 1], format=".2~f") if name == "arrival" else axis
    return channel(f"{name}:Q", title=TITLES[name], scale=scale, axis=axis)


def _daily(fit: Fit, name: str) -> pd.DataFrame:
    band = tables.band(tables.pooled(fit._variables[name].values, 4000))
    return band.assign(time=fit.data.times, label=list(map(str, fit.data.labels)))


def _present(fit: Fit) -> Panel:
    caught = cast(CaptureHistories, fit.data).to_counts().counts

    def table(fit: Fit) -> pd.DataFrame:
        dots = pd.DataFrame({"time": fit.data.times, "caught": np.ravel(caught), "series": "caught"}).dropna()
        return pd.concat([_daily(fit, "abundance").assign(series="present"), dots])

    palette = {"present": BLUE, "caught": GREY}
    return Panel(table, partial(_bands, occasions=fit.data._occasions, title="Animals present", palette=palette))


def _turnover(fit: Fit) -> Panel:
    def table(fit: Fit) -> pd.DataFrame:
        return pd.concat(_daily(fit, name).assign(series=name) for name in palette)

    palette = {"arrivals": BLUE, "departures": ORANGE}
    return Panel(table, partial(_bands, occasions=fit.data._occasions, title="Coming and going", palette=palette))


def _bands(rows: Any, occasions: Occasions, title: str, palette: dict[str, str]) -> alt.LayerChart:
    base = alt.Chart().encode(
        x=alt.X("time:Q", **time_axis(occasions)), color=colours("series", list(palette), list(palette.values()))
    )
    estimated = base.transform_filter("datum.series != 'caught'")
    layers = [
        estimated.mark_area(opacity=0.2).encode(y=alt.Y("low:Q", title="Animals"), y2="high:Q"),
        estimated.mark_line(strokeWidth=1.5).encode(y=alt.Y("mean:Q", title="Animals"), tooltip=marks.BAND_TIPS),
    ]
    if "caught" in palette:
        dots = base.transform_filter("datum.series == 'caught'").mark_circle(size=14, opacity=1)
        layers.append(dots.encode(y=alt.Y("caught:Q", title="Animals")))
    return alt.LayerChart(data=rows, layer=layers, title=heading(title, marks.BAND_NOTE), width=WIDTH, height=HEIGHT)


def _components() -> Panel:
    def table(fit: Fit) -> pd.DataFrame:
        draws = [np.c_[c[:, :3], c[:, 3] / c[:, 3].sum()] for c in cast(VisitFit, fit)._mixtures(CLOUD_DRAWS)]
        return pd.DataFrame(np.vstack(draws), columns=[*TITLES, "share"]).query("share > 0.002")

    def draw(rows: Any) -> alt.Chart:
        title = heading("Kinds of visitor", "Each draw's components, sized by their share of the animals")
        key = alt.Legend(
            title="Chance of capture",
            titleOrient="left",
            orient="bottom",
            gradientLength=100,
            gradientOpacity=1,
            offset=6,
        )
        shade = alt.Scale(domain=[0, 1], scheme="viridis")
        return (
            alt.Chart(rows, title=title, width=WIDTH, height=HEIGHT)
            .mark_circle(opacity=0.4)
            .encode(
                x=_chance(alt.X, "arrival", whole_range=True),
                y=_chance(alt.Y, "departure", whole_range=True),
                size=alt.Size("share:Q", scale=alt.Scale(domain=[0, 1], range=[8, 70]), legend=None),
                color=alt.Color("detection:Q", scale=shade, legend=key),
            )
        )

    return Panel(table, draw)


def _cluster_counts(fit: Fit) -> pd.DataFrame:
    counts = np.bincount(fit._variables["n_clusters"].values.ravel().astype(int), minlength=5)[1:]
    return pd.DataFrame({"clusters": np.arange(1, len(counts) + 1), "chance": counts / counts.sum()})


def _draw_cluster_counts(rows: Any) -> alt.Chart:
    return (
        alt.Chart(rows, title=heading("Number of clusters", "Among the animals caught"), width=WIDTH, height=HEIGHT)
        .mark_bar(color=BLUE)
        .encode(
            x=alt.X("clusters:O", title="Clusters", axis=alt.Axis(labelAngle=0, labelOverlap="greedy")),
            y=alt.Y("chance:Q", title="Posterior chance", scale=alt.Scale(domain=[0, 1])),
            tooltip=alt.Tooltip("chance:Q", format=".3f"),
        )
    )
