"""Caveats that need the draws: where the study lies in the season, unsteady arrivals, and vague visits."""

import numpy as np
from scipy.special import chdtrc, logsumexp

from ..._types import Floats
from ...sampling.contract import Caveat
from .animals import log_expected
from .fit import VisitFit
from .levels import LEVELS
from .renewal import Histories, new_lattice
from .season import END, START

DRAWS = 16
SURE = 0.95  # the posterior chance of a level above 0 that is worth a note
TRIED_LEVELS = (0.25, 0.5, 1.0)
DECISIVE = 20.0  # the Bayes factor against a whole season that is worth a warning
PERIODS, FEWEST_EXPECTED, UNSTEADY = 6, 3.0, 0.001  # for Pearson's test of the first captures, and its p-value
VAGUE = 2.0  # the ratio of the ends of the interval for visits that is worth a warning
SIGNS = (
    "Animals were already present when the study began",
    "Animals were still in mid-visit when the study ended",
)
HARMS = (
    "Early abundance is too low, and the other results may be biased.",
    "Late abundance is too low, and the other results may be biased.",
)


def judge(fit: VisitFit) -> list[Caveat]:
    caveats = _season_caveats(fit)
    low, high = np.quantile(fit._variables["visits"].values, [0.025, 0.975])
    if high > VAGUE * low and "arrival" not in fit.model.priors and not fit.model._follows_0_1:
        message = (
            "The data can hardly tell one long visit from several that follow each other, so the number of visits "
            "leans on the flat prior on arrival, which tends to make it too high. Give your own priors['arrival']."
        )
        caveats.append(Caveat(message, ("visits",)))
    return caveats


def _season_caveats(fit: VisitFit) -> list[Caveat]:
    if fit._visits.learns_levels:
        chances = [(fit._variables[name].values > 0).mean() for name in LEVELS]
        signs = [sign for sign, chance in zip(SIGNS, chances, strict=True) if chance > SURE]
        note = "The fit allows for that, and counts only the animals, visits and time within the study."
        caveats = [Caveat(f"{'. '.join(signs)}. {note}", routine=True)] if signs else []
    else:
        option = "defaults='0.1'" if fit.model._follows_0_1 else "season='whole'"
        caveats = [
            Caveat(
                f"{SIGNS[end]}, but with {option} the model does not allow for a study that "
                f"{('starts', 'ends')[end]} in mid-season. {HARMS[end]} Refit without that option."
            )
            for end in (START, END)
            if log_bayes_factor(fit, end) > np.log(DECISIVE)
        ]
        if caveats:
            return caveats
    if steadiness(fit) < UNSTEADY:
        caveats.append(
            Caveat(
                "New animals were not caught at the pace that steady chances imply, so the numbers coming or the "
                "effort changed during the study. The daily numbers and the population may be far off. See "
                "fit.check(), and fit a shorter season or try el.Stopover or el.JollySeber."
            )
        )
    return caveats


def log_bayes_factor(fit: VisitFit, end: int) -> float:
    """For a level above 0 at one end, against a whole season: the mean likelihood ratio over that fit's draws."""
    sampler, ratios = fit._visits, []
    lattices = [new_lattice(sampler.surveyed, level * np.eye(2)[end]) for level in TRIED_LEVELS]
    for closed, components in fit._on_lattices(DRAWS):
        before = log_expected(closed, sampler.histories, components)
        for lattice in lattices:
            after = log_expected(lattice, sampler.histories, components)
            after += before[:, :1] - after[:, :1]  # each component keeps its expected catch
            ratios.append((logsumexp(after, axis=0) - logsumexp(before, axis=0)) @ sampler.histories.animals)
    return float(logsumexp(ratios) - np.log(len(ratios)))


def steadiness(fit: VisitFit) -> float:
    """The p-value of the first captures in a few periods of the study. They are independent Poisson counts."""
    surveyed, histories = fit._visits.surveyed, fit._visits.histories
    surveys = np.flatnonzero(surveyed)
    lasts = np.array([period[-1] for period in np.array_split(surveys, min(PERIODS, len(surveys)))])
    empty = Histories(*(values[:1] for values in histories))

    def caught_by(last: int, components: Floats, levels: Floats) -> float:
        lattice = new_lattice(surveyed & (np.arange(len(surveyed)) <= last), levels)
        return float(np.exp(log_expected(lattice, empty, components)).sum())

    draws = zip(fit._mixtures(4 * DRAWS), fit._levels(4 * DRAWS), strict=True)
    totals = np.mean([[caught_by(last, *draw) for last in lasts] for draw in draws], axis=0)
    expected = np.diff(totals, prepend=0) * histories.animals.sum() / totals[-1]
    observed = np.bincount(np.searchsorted(lasts, histories.caught.argmax(axis=1)), histories.animals, len(lasts))
    statistic = ((observed - expected) ** 2 / np.maximum(expected, FEWEST_EXPECTED)).sum()
    return float(chdtrc(max(len(lasts) - 1, 1), statistic))
