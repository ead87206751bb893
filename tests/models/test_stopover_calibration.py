"""Both stopover models against simulators that follow each animal: is the truth's rank among the draws uniform?"""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit
from support.calibration import calibration_failures, short_chain
from support.stopover_individuals import multi_site_population, stopover_population

import ecolab as el
from ecolab.models.multisite import sampler as multi_site
from ecolab.models.stopover import sampler as single_site
from ecolab.models.stopover.fit import StopoverFit
from ecolab.sampling.fit import Draws
from ecolab.sampling.settings import Settings

TIMES = np.array([1, 2, 2.5, 4, 5, 7.0])
SURVEYED = np.array([1, 1, 1, 0, 1, 1], dtype=bool)
BETWEEN = np.array([0.2, 2.2, 3.1, 4.6, 7.8])
TRAPS = np.array([6, 8, 8, 6, 6, 7.0])
PRIORS = {
    "survival": el.Beta(7, 3),
    "detection": el.Beta(5, 5),
    "intensity": el.Gamma(shape=8, rate=0.12),
    "concentration": el.Gamma(shape=3, rate=2),
    "arrival": el.Normal(3.5, 2),
}
# Spread 0.6 gives lambda0, and kappa0 makes the central 95% of Student's t as wide as that of the prior on arrival.
BASE = (3.5, 1 / ((1.96 * 2 / 2.306 / 0.6) ** 2 - 1), 4, 4 * 0.6**2)


def standard(values):
    return (values - values.mean()) / values.std()


def one_site(rng, survival, detection):
    """A season's histories, its truth, and the animals that were caught."""
    truth = {"intensity": rng.gamma(8, 1 / 0.12), "concentration": rng.gamma(3, 1 / 2)}
    animals, truth["n_clusters"] = stopover_population(
        rng,
        times=TIMES,
        intensity=truth["intensity"],
        concentration=truth["concentration"],
        base=BASE,
        survival=np.pad(survival, 1, mode="edge"),
        detection=detection,
        surveyed=SURVEYED,
        loss=0.2,
    )
    if not (caught := [animal for animal in animals if animal["history"].any()]):
        return None, truth, caught
    present = np.array([animal["present"] for animal in animals])
    met = present[:, SURVEYED].any(axis=1).sum()
    truth |= {"population": len(animals), "superpopulation": met, "abundance": present.sum(0)}
    truth["abundance_between"] = [sum(one["arrival"] <= time < one["departure"] for one in animals) for time in BETWEEN]
    data = el.CaptureHistories(
        np.where(SURVEYED, [animal["history"] for animal in caught], np.nan),
        freq=[-1 if animal["lost"] else 1 for animal in caught],
        times=TIMES,
    )
    return data, truth, caught


def by_time_trial(rng):
    survival, detection = rng.beta(7, 3, 5), rng.beta(5, 5, 6)
    data, truth, caught = one_site(rng, survival, detection)
    if not caught:
        return None
    model = el.Stopover(survival="time", detection="time", spread=0.6, priors=PRIORS)
    draws = short_chain(model, data, rng, warmup=10, thin=2)
    variables = {name: Draws(values[None], ()) for name, values in draws.items()}
    fit = StopoverFit(model, data, Settings(19, 1, rng.integers(2**31), 1), variables, {}, {})
    draws["abundance_between"] = fit._abundance_at(BETWEEN)
    one = rng.integers(len(caught))
    draws["arrival"], draws["departure"] = fit._animal_times(19, np.array([one]))
    truth |= {name: caught[one][name] for name in ("arrival", "departure")}
    return truth | {"survival": survival, "detection": detection[SURVEYED]}, draws


def formula_trial(rng):
    """Two sexes. The default prior has sd 2 for each two sd of a covariate, and for the step between the sexes."""
    week, traps, sex = rng.normal(0, [1 / TIMES[:5].std(), 1 / TRAPS[SURVEYED].std(), 2])
    survival = expit(logit(rng.beta(7, 3)) + week * (TIMES[:5] - TIMES[:5].mean()))
    detection = expit(logit(rng.beta(5, 5)) + traps * (TRAPS - TRAPS[SURVEYED].mean()) + sex * np.c_[[-0.5, 0.5]])
    surveys, truths, caught = zip(*(one_site(rng, survival, own) for own in detection), strict=True)
    if not all(caught):
        return None
    options = {"survival": "~ week", "detection": "~ traps + sex", "covariates": {"week": TIMES, "traps": TRAPS}}
    model, data = el.Stopover(**options, spread=0.6, priors=PRIORS), el.Groups(enumerate(surveys), by="sex")
    truth = {name: [own[name] for own in truths] for name in truths[0] if name != "abundance_between"}
    truth["survival_effect"] = [logit(survival[0]) - week * TIMES[0], week]
    truth |= {"survival": survival, "detection": detection[:, SURVEYED]}
    return truth, short_chain(model, data, rng, warmup=10, thin=2)


VISITS = {  # site 1 has no visit in year 1
    (0, 0): ([1, 2, 3, 4, 5], [1, 1, 2, 2, 1]),
    (0, 1): ([1.5, 2.5, 3, 5], [1, 2, 2, 2]),
    (0, 2): ([1, 2, 4, 5], [1, 1, 1, 3]),
    (1, 0): ([2, 3, 4], [3, 3, 2]),
    (1, 2): ([1, 2, 3, 4.5], [3, 4, 4, 3]),
}
COVARIATE = standard(np.array([0.0, 0.2, 1.0]))
SITE_PRIORS = {
    "intensity": (8, 0.2),
    "concentration": (6, 3),
    "site_similarity": (3, 0.6),
    "site_sd": (3, 6),
    "year_sd": (3, 6),
    "common_change_sd": (2, 3),
    "site_change_sd": (2, 4),
}


def multi_site_trial(rng):
    rows = [(*season, *visit) for season, columns in VISITS.items() for visit in zip(*columns, strict=True)]
    visits = pd.DataFrame(rows, columns=["site", "year", "time", "effort"])
    mean, sd = visits["effort"].mean(), visits["effort"].std(ddof=0)
    captures, truth = multi_site_population(
        rng,
        visits={season: (times, (np.array(efforts) - mean) / sd) for season, (times, efforts) in VISITS.items()},
        covariate=COVARIATE,
        size=3,
        priors=SITE_PRIORS | {"detection": (5, 5), "effort_effect": (0.2, 0.4)},
        arrival=(2, 1.6),
        stay=(2, 1.5),
        length_scale=0.6,
    )
    if not captures:
        return None
    data = el.MultiSiteCaptures(pd.DataFrame(captures), visits=visits, covariates={"year": range(3), "x": COVARIATE})
    priors = {name: el.Gamma(*numbers) for name, numbers in SITE_PRIORS.items()}
    priors |= {"detection": el.Beta(5, 5), "effort_effect": el.Normal(0.2, 0.4)}
    priors |= {"arrival": el.Normal(2, 1.6), "stay": el.Normal(2, 1.5)}
    model = el.MultiSiteStopover(max_clusters=3, length_scale=0.6, priors=priors)
    draws = short_chain(model, data, rng, warmup=24, thin=6)  # the effects mix slowly on so few animals
    share = draws["cluster_share"].reshape(19, 2, 3)
    return truth, draws | {
        "mean_arrival": (share[:, 0] * draws["cluster_arrival"][:, :3]).sum(axis=1),
        "mean_stay_value": (share[:, 1] * draws["cluster_stay"][:, -3:]).sum(axis=1),
        "mean_arrival_sd": (share[:, 0] * draws["cluster_arrival_sd"]).sum(axis=1),
    }


@pytest.mark.parametrize("trial", [by_time_trial, formula_trial])
def test_stopover_is_calibrated(trial):
    assert calibration_failures(trial, 400) == {}


def test_multi_site_stopover_is_calibrated():
    assert calibration_failures(multi_site_trial, 150) == {}


def test_calibration_catches_an_error_planted_in_stopover(monkeypatch):
    """Animals that were taken away count as released and never seen again."""
    tally = single_site.tally

    def forgetful(data):
        catches = tally(data)
        return catches._replace(last=catches.last + catches.lost)

    monkeypatch.setattr(single_site, "tally", forgetful)
    assert calibration_failures(by_time_trial, 400)


def test_calibration_catches_an_error_planted_in_multi_site_stopover(monkeypatch):
    """A site's total counts captures, where it should count animals."""
    tally = multi_site.tally

    def forgetful(data, plan):
        tallies = tally(data, plan)
        captures = np.zeros_like(tallies.caught)
        np.add.at(captures, (plan.site, plan.year), tallies.counts[:, 0])
        return tallies._replace(caught=captures)

    monkeypatch.setattr(multi_site, "tally", forgetful)
    assert calibration_failures(multi_site_trial, 20)


def test_calibration_catches_an_error_planted_in_the_yearly_changes(monkeypatch):
    """The changes see each site's catches in the wrong order of years."""
    first_changes = multi_site.MultiSiteChain._first_changes

    def backwards(chain):
        changes = first_changes(chain)
        return changes._replace(caught=changes.caught[:, ::-1].copy())

    monkeypatch.setattr(multi_site.MultiSiteChain, "_first_changes", backwards)
    assert any(name.startswith("yearly_intensity") for name in calibration_failures(multi_site_trial, 20))
