"""Proof 2 for the models with counts or recoveries, against simulators that follow individuals."""

import numpy as np
import pytest
from scipy import special, stats
from support import individuals
from support.calibration import calibration_failures, short_chain
from support.worlds import OPEN_PRIORS, REPLICATES, TIMES, draw_world, without_surveys

import ecolab as el

QUICK = {"warmup": 100, "thin": 6}


def counts_of(world, intensity, rng):
    counts = np.zeros(len(world.primary))

    def on_capture(animal, visit):
        counts[visit] += 1
        return True

    return counts, individuals.open_survey(world, intensity, on_capture, rng)


def open_counts_trial(model, missed=(), planted=False):
    def trial(rng):
        world, truth = draw_world(model, rng, missed=missed)
        counts, numbers = counts_of(world, truth["intensity"], rng)
        data = el.Counts(counts if planted else without_surveys(counts, missed), times=TIMES)
        return truth | numbers, short_chain(model, data, rng, **QUICK)

    return trial


@pytest.mark.parametrize(
    ("options", "missed"), [({}, [2]), ({"survival": "time", "entry": "constant", "detection": "time"}, [])]
)
def test_open_counts_is_calibrated(options, missed):
    assert not calibration_failures(open_counts_trial(el.OpenCounts(**options, priors=OPEN_PRIORS), missed), REPLICATES)


def test_the_correction_makes_a_poor_approximation_exact():
    """Few animals, nearly always seen: the approximation is at its worst, and the answer is by quadrature."""
    priors = {
        "detection": el.Beta(9, 1),
        "intensity": el.Gamma(4, 1),
        "survival": el.Beta(4, 1),
        "entry": el.Beta(3, 1),
    }
    fit = el.OpenCounts(entry="constant", priors=priors).fit(el.Counts([2, 2]), draws=20_000, seed=1, progress=False)
    rng, size = np.random.default_rng(0), 2 * 10**6
    p, intensity, stay, split = rng.beta(9, 1, size), rng.gamma(4, 1, size), rng.beta(4, 1, size), rng.beta(3, 1, size)
    first = intensity * split * stay * p
    both, second = first * stay * p, (intensity * split * stay + intensity * split * (1 - split)) * stay * p
    terms = (
        (first - both) ** (2 - n) * (second - both) ** (2 - n) * both**n / special.factorial([2 - n, 2 - n, n]).prod()
        for n in range(3)
    )
    weight = sum(terms) * np.exp(both - first - second)
    for name, values in {"detection": p, "survival": stay, "intensity": intensity}.items():
        row, reference_ess = fit.summary(name).iloc[0], weight.sum() ** 2 / (weight**2).sum()
        error = row["sd"] * (1 / row["ess_bulk"] + 1 / reference_ess) ** 0.5
        assert abs(row["mean"] - np.average(values, weights=weight)) < 4.5 * error


def resight_trial(model, design, planted=False):
    """Each occasion has two visits: the two methods, or a capture and then a count."""
    size, missed = len(TIMES), [4, 5, 7]

    def trial(rng):
        world, truth = draw_world(model, rng, secondary=[2] * size, missed=missed)
        truth["detection"] = rng.beta(3, 4, (2, size if model.detection == "time" else 1))
        effort = ~np.isin(range(2 * size), missed)
        world.detection = list(np.broadcast_to(truth["detection"], (2, size)).T.ravel() * effort)
        rows, counts, lost = {}, np.zeros(2 * size), set()

        def on_capture(animal, visit):
            if design == "counts" and visit % 2 == 0:  # the count comes first, so that it includes those lost
                counts[visit] += 1
                return True
            rows.setdefault(animal, np.zeros(2 * size))[visit] = 1
            if design == "counts" and rng.random() < 0.15:
                lost.add(animal)
            return animal not in lost

        truth |= individuals.open_survey(world, truth["intensity"], on_capture, rng)
        if not rows:
            return None
        seen = without_surveys(np.array(list(rows.values())), [] if planted else missed)
        if design == "counts":
            truth["detection"] = truth["detection"][::-1]
            freq = [-1 if animal in lost else 1 for animal in rows]
            data = el.MarkResightCounts(
                seen[:, 1::2], freq=freq, counts=without_surveys(counts, missed)[::2], times=TIMES
            )
            return truth, short_chain(model, data, rng, warmup=40, thin=4)
        truth["unmarked_intensity"] = rng.gamma(10, 20)
        counts, others = counts_of(world, truth["unmarked_intensity"], rng)
        share = truth["intensity"] / (truth["intensity"] + truth["unmarked_intensity"])
        truth |= {"marked_superpopulation": truth["superpopulation"], "marked_share": share}
        truth |= {name: np.add(truth[name], others[name]) for name in others}
        extra = {"scans": {"checked": [30, 50], "marked": rng.binomial([30, 50], share)}}
        if design == "unmarked":
            extra = {"unmarked": without_surveys(counts, missed)[1::2], "counted_by": "camera"}
        data = el.MarkResightCounts({"nest": seen[:, ::2], "camera": seen[:, 1::2]}, **extra, times=TIMES)
        return truth, short_chain(model, data, rng, **QUICK)

    return trial


TWO_PRIORS = OPEN_PRIORS | {"unmarked_intensity": el.Gamma(10, 0.05)}


@pytest.mark.parametrize(
    ("design", "model"),
    [
        ("counts", el.MarkResight(survival="time", priors=OPEN_PRIORS)),
        ("unmarked", el.MarkResight(detection="time", priors=TWO_PRIORS)),
        ("scans", el.MarkResight(entry="constant", priors=TWO_PRIORS)),
    ],
)
def test_mark_resight_is_calibrated(design, model):
    assert not calibration_failures(resight_trial(model, design), REPLICATES)


def recovery_trial(planted=False):
    classes, years = 4, 5
    model = el.RingRecovery(age_classes=classes, priors={"survival": el.Beta(4, 3), "recovery": el.Beta(3, 5)})

    def trial(rng):
        truth = {"survival": rng.beta(4, 3, classes), "recovery": rng.beta(3, 5), "adult_ages": rng.dirichlet([1] * 3)}
        tables = {"young": np.zeros((years - 1, years)), "adult": np.zeros((years - 1, years))}
        for (group, table), cohort in ((item, cohort) for item in tables.items() for cohort in range(years - 1)):
            for age in [0] * 40 if group == "young" else 1 + rng.choice(3, 40, p=truth["adult_ages"]):
                year = cohort
                while year < years and rng.random() < truth["survival"][min(age + year - cohort, classes - 1)]:
                    year += 1
                if year < years and rng.random() < truth["recovery"]:
                    table[cohort, year] += 1
        tables = dict(zip(tables, list(tables.values())[:: -1 if planted else 1], strict=True))
        data = el.Recoveries(**tables, young_ringed=[40] * 4, adult_ringed=[40] * 4)
        return truth, short_chain(model, data, rng, **QUICK)

    return trial


def test_ring_recovery_is_calibrated():
    assert not calibration_failures(recovery_trial(), REPLICATES)


SERIES_PRIORS = {"detection": el.Beta(4, 6), "intensity": el.Gamma(15, 0.25)}


def series_counts(times, entries, exits, detection, rng):
    """Each animal draws an entry interval, and an exit interval until that is not the earlier."""
    size = len(times)
    truth = {"intensity": rng.gamma(15, 4, len(entries)), "entry": np.array(entries)}
    counts, abundance = np.zeros((2, len(entries), size))
    truth["superpopulation"] = np.zeros(len(entries))
    counts[0, 1] = counts[1, 3] = np.nan
    chances = np.broadcast_to(np.reshape(detection, (len(entries), -1)), counts.shape)
    for series, (entry, leaving) in enumerate(zip(entries, exits, strict=True)):
        for start in rng.choice(size + 1, rng.poisson(truth["intensity"][series]), p=entry):
            end = start + rng.choice(size + 1 - start, p=leaving[start:] / leaving[start:].sum())
            truth["superpopulation"][series] += np.isfinite(counts[series, start:end]).any()
            abundance[series, start:end] += 1
            counts[series, start:end] += rng.random(end - start) < chances[series, start:end]
    return counts, truth | {"abundance": abundance}


def hierarchical_trial(planted=False):
    times, female = np.array([0, 1, 2, 4, 5, 8.0]), np.array([0, 1, 1])
    centre = el.PolyaTree(
        entry=el.Laplace(el.Normal(2, 1), el.Gamma(12, 8)), exit=el.Normal(el.Normal(4, 1.5), 3), concentration=9
    )
    model = el.HierarchicalCounts(centre=centre, timing_by="female", priors=SERIES_PRIORS)

    def shares(distribution, rng):
        above = distribution.sf([-np.inf, *times])
        now = special.expit(special.logit(1 - above[1:] / above[:-1]) + rng.normal(0, 2 / 3, len(times)))
        return np.append(now, 1) * np.cumprod(np.append(1, 1 - now))

    def trial(rng):
        truth = {"entry_location": 0, "exit_location": 0, "entry_scale": rng.gamma(12, 1 / 8)}
        while truth["exit_location"] <= truth["entry_location"]:
            truth |= {"entry_location": rng.normal(2, 1), "exit_location": rng.normal(4, 1.5)}
        truth |= {"entry_effect": rng.normal(0, 1), "exit_effect": rng.normal(0, 1), "detection": rng.beta(4, 6, 3)}
        offsets = female - female.mean()
        entries = [
            shares(stats.laplace(truth["entry_location"] + x * truth["entry_effect"], truth["entry_scale"]), rng)
            for x in offsets
        ]
        exits = [shares(stats.norm(truth["exit_location"] + x * truth["exit_effect"], 3), rng) for x in offsets]
        counts, numbers = series_counts(times, entries, exits, truth["detection"], rng)
        data = el.Counts(np.nan_to_num(counts) if planted else counts, times=times, series={"female": female})
        return truth | numbers, short_chain(model, data, rng, warmup=100, thin=3)

    return trial


def seasonal_trial(planted=False):
    """Intervals 1 to 4 and 5 to 8 are two months of two weeks each; intervals 0 and 9 stand alone."""
    times, edges = np.arange(9.0), np.array([-np.inf, *range(9), np.inf])
    centres = {"entry": stats.norm(2, 3), "exit": stats.norm(7, 3)}
    centre = el.PolyaTree(entry=el.Normal(2, 3), exit=el.Normal(7, 3), concentration=9)
    model = el.SeasonalCounts(
        periods=(4, 2), stopping=0.3, year_sd=0.8, length_scale=1.5, centre=centre, priors=SERIES_PRIORS
    )

    def split(distribution, cuts, rng):
        """For each of two years, the shares of the periods between these edges."""
        gaps = np.subtract.outer(range(len(cuts) - 1), range(len(cuts) - 1))
        means = rng.multivariate_normal(
            np.log(np.diff(distribution.cdf(edges[cuts]))), 4 / 9 * np.exp(-((gaps / 1.5) ** 2))
        )
        return special.softmax(rng.normal(means, 0.8, (2, len(means))), axis=1)

    def trial(rng):
        truth, shares = {"detection": rng.beta(4, 6)}, {}
        for name, distribution in centres.items():
            months = split(distribution, [0, 1, 5, 9, 10], rng)
            truth[f"{name}_stopped"] = stopped = rng.random((2, 2)) < 0.3
            weeks = [
                np.where(stopped[:, [m]], 0.5, split(distribution, [1 + 4 * m, 3 + 4 * m, 5 + 4 * m], rng))
                for m in range(2)
            ]
            days = [np.repeat(months[:, [1 + m]] * weeks[m], 2, axis=1) / 2 for m in range(2)]
            shares[name] = np.column_stack([months[:, 0], *days, months[:, 3]])
        counts, numbers = series_counts(times, shares["entry"], shares["exit"], [truth["detection"]] * 2, rng)
        data = el.Counts(np.nan_to_num(counts) if planted else counts, times=times)
        return truth | numbers, short_chain(model, data, rng, warmup=100, thin=3)

    return trial


def default_centre(times, rng):
    """The masses of entry and of exit in each interval under a centre from the default prior, and its waves."""
    span, waves = times[-1] - times[0], {"entry_location": 0, "exit_location": 0}
    while waves["exit_location"] <= waves["entry_location"]:
        waves = dict(zip(waves, rng.normal(times[0] + span * np.array([1, 2]) / 3, span / 4), strict=True))
    waves |= {"entry_scale": rng.gamma(4, span / 28), "exit_scale": rng.gamma(4, span / 28)}
    residents, growth, hazard = rng.lognormal(0, 4), rng.normal(), rng.lognormal(np.log(3), 1.25)
    recruitment, t = growth + np.hypot(growth, hazard), (times - times[0]) / span
    present = residents * np.exp((recruitment - hazard) * t)
    recruits = present[1:] * np.exp(hazard * np.diff(t)) - present[:-1]
    coming, going = (stats.norm(waves[f"{name}_location"], waves[f"{name}_scale"]) for name in ("entry", "exit"))
    entry = -np.diff(coming.sf([-np.inf, *times, np.inf])) + np.array([residents, *recruits, 0])
    left = np.array([1 + residents, *(going.sf(times) + residents) * np.exp(-hazard * t), 0])
    return np.maximum([entry, -np.diff(left)], 1e-140), waves


def noisy_trial(seasonal, planted=False):
    """The default centre and sds, a random effect on detection, and two occasions on which nothing was surveyed."""
    times, padded = np.arange(5.0), [-1, 0, 1, 1.5, 2, 3, 4]
    options = {"detection": "~ (1 | time)", "priors": SERIES_PRIORS | {"detection_sd": el.Gamma(3, 4)}}
    model = el.SeasonalCounts(periods=[1], **options) if seasonal else el.HierarchicalCounts(**options)

    def trees(masses, truth, rng):
        if seasonal:
            alike = np.exp(-(np.subtract.outer(range(6), range(6)) ** 2.0))
            means = np.log(masses) + truth["shared_sd"] * rng.multivariate_normal(np.zeros(6), alike)
            return special.softmax(rng.normal(means, truth["year_sd"], (2, 6)), axis=1)
        later = masses[::-1].cumsum()[::-1][1:]
        logits = rng.normal(np.log(masses[:-1] / later), truth["series_sd"], (2, 5))
        return np.c_[special.expit(logits), [1, 1]] * np.c_[[1, 1], special.expit(-logits)].cumprod(axis=1)

    def trial(rng):
        centre, truth = default_centre(times, rng)
        truth |= {name: rng.gamma(0.5) for name in (["year_sd", "shared_sd"] if seasonal else ["series_sd"])}
        truth |= {"detection": rng.beta(4, 6, 1 if seasonal else 2), "detection_sd": rng.gamma(3, 1 / 4)}
        noise = rng.normal(0, truth["detection_sd"] * (4 if planted else 1), (2, 5))
        chances = special.expit(special.logit(truth["detection"])[:, None] + noise)
        counts, numbers = series_counts(times, *(trees(masses, truth, rng) for masses in centre), chances, rng)
        data = el.Counts(np.insert(counts, [0, 2], np.nan, axis=1), times=padded)
        draws = short_chain(model, data, rng, warmup=80, thin=3)
        draws["abundance"] = np.delete(draws["abundance"].reshape(-1, 2, 7), [0, 3], axis=2)
        draws["entry"] = np.add.reduceat(draws["entry"].reshape(-1, 2, 8), [0, 2, 3, 5, 6, 7], axis=2)
        return truth | numbers, draws

    return trial


@pytest.mark.parametrize("seasonal", [False, True])
def test_the_default_centre_and_the_random_effect_are_calibrated(seasonal):
    assert not calibration_failures(noisy_trial(seasonal), REPLICATES)


def test_hierarchical_counts_is_calibrated():
    assert not calibration_failures(hierarchical_trial(), REPLICATES)


def test_seasonal_counts_is_calibrated():
    assert not calibration_failures(seasonal_trial(), REPLICATES)


PLANTED = {
    "OpenCounts": open_counts_trial(el.OpenCounts(priors=OPEN_PRIORS), [2], planted=True),
    "MarkResight, one population": resight_trial(el.MarkResight(priors=OPEN_PRIORS), "counts", planted=True),
    "MarkResight, two populations": resight_trial(el.MarkResight(priors=TWO_PRIORS), "unmarked", planted=True),
    "RingRecovery": recovery_trial(planted=True),
    "HierarchicalCounts": hierarchical_trial(planted=True),
    "SeasonalCounts": seasonal_trial(planted=True),
    "random effect": noisy_trial(False, planted=True),
}


@pytest.mark.parametrize("trial", PLANTED.values(), ids=PLANTED)
def test_calibration_catches_a_planted_error(trial):
    """The planted error: a missed survey read as a zero, young and adults swapped, or too large a random effect."""
    assert calibration_failures(trial, REPLICATES // 4)
