"""The chart of a Polya tree."""

from typing import Any

import altair as alt
import pandas as pd

from ..data.occasions import make_occasions
from ..priors.polya_tree import PolyaTree
from . import marks, tables
from .display import offline
from .style import BLUE, ORANGE, colours, heading, inline

BAND_DRAWS, LINE_DRAWS = 1000, 5


def tree(tree: PolyaTree, *, seed: int | None = 0) -> Any:
    """The cumulative curves of a tree: their mean, a 95% band and a few draws. Cohorts show the first."""
    partition = tree.partition
    masses = tree.sample(min(BAND_DRAWS, max(2 * 10**7 // partition._n_nodes, 50)), seed=seed)
    if partition.cells.ndim == 1:
        margins = {"so far": masses}
    elif partition.kind == "cohorts":
        margins = {"left": masses[:, 0]}
    else:
        margins = {"entered": masses.sum(axis=2), "left": masses.sum(axis=1)}
    times, bands, lines = partition.times, [], []
    for curve, margin in margins.items():
        shares = margin.cumsum(axis=1)[:, :-1]
        bands.append(tables.band(shares).assign(curve=curve, time=times))
        lines += [
            pd.DataFrame({"curve": curve, "draw": k, "time": times, "mean": shares[k]}) for k in range(LINE_DRAWS)
        ]

    colour = colours("curve", list(margins), [BLUE, ORANGE], legend=len(margins) > 1)
    draws = alt.Chart(inline(pd.concat(lines))).mark_line(strokeWidth=0.6, opacity=0.7)
    chart = marks.curves(inline(pd.concat(bands)), make_occasions(len(times), times), list(margins))
    chart = chart.add_layers(draws.encode(x="time:Q", y="mean:Q", color=colour, detail="draw:N"))
    title = "Polya tree" if tree._seen is None else "Polya tree, updated"
    return offline(chart.properties(title=heading(title, f"Mean, 95% band and {LINE_DRAWS} random draws")))
