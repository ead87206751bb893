"""Populations drawn from the stopover models' priors, one animal at a time. Nothing here comes from ecolab."""

from functools import cache

import numpy as np
from scipy import optimize, stats
from scipy.special import expit, logit


def stopover_population(rng, *, times, intensity, concentration, base, survival, detection, surveyed, loss):
    """Appendix B of Matechou and Caron (2017), with the Chinese restaurant for the waves.

    ``survival`` has a chance per unit of time for each of the K + 1 intervals. ``base`` is (m0, kappa0, nu0, lambda0).
    """
    centre, kappa, shape, rate = base
    waves, seats, animals = [], [], []
    for seated in range(rng.poisson(intensity)):
        if rng.random() < concentration / (concentration + seated):
            sd = rng.gamma(shape, 1 / rate) ** -0.5
            waves.append((rng.normal(centre, sd / kappa**0.5), sd))
            seats.append(len(waves) - 1)
        else:
            seats.append(seats[rng.integers(seated)])
        now = arrival = rng.normal(*waves[seats[-1]])
        history, present, lost = np.zeros(len(times)), np.zeros(len(times)), False
        for k, time in enumerate([*times, np.inf]):
            if time < arrival:
                continue
            wait = rng.exponential(-1 / np.log(survival[k]))
            if now + wait < time:
                now += wait
                break
            now, present[k] = time, 1
            history[k] = surveyed[k] and rng.random() < detection[k]
            if lost := history[k] and rng.random() < loss:
                break
        animals.append({"arrival": arrival, "departure": now, "history": history, "present": present, "lost": lost})
    return animals, len(waves)


@cache
def bent_normal(mean, sd):
    """The mean and sd of a normal value that gives stays this mean and sd, by brute force."""
    z = stats.norm.ppf((np.arange(100_000) + 0.5) / 100_000)

    def gaps(law):
        value = law[0] + law[1] * z
        stay = np.where(value > 0, value + 1, np.exp(np.minimum(value, 0)))
        return stay.mean() - mean, stay.std() - sd

    return optimize.fsolve(gaps, [mean - 1, sd])


def multi_site_population(rng, *, visits, covariate, size, priors, arrival, stay, length_scale):
    """Section 2.4 of Diana's thesis, with ``size`` clusters, and the yearly changes and constants of the model's page.

    ``visits`` is {(site, year): (times, standardised efforts)}, with a median gap of 1. ``arrival`` and ``stay`` are
    the mean and sd of one animal's, ``covariate`` is standardised, and ``priors`` has a pair of numbers for each name.
    """
    gamma, alpha, site_sd, year_sd, common_sd, own_sd = (
        rng.gamma(priors[name][0], 1 / priors[name][1])
        for name in ("concentration", "site_similarity", "site_sd", "year_sd", "common_change_sd", "site_change_sd")
    )
    n_sites, n_years = 1 + max(site for site, _ in visits), len(covariate)
    stay, year_variance = bent_normal(*stay), stats.gamma.moment(2, priors["year_sd"][0]) / priors["year_sd"][1] ** 2
    typical = np.diag([arrival[1] ** 2, stay[1] ** 2]) / (7 + year_variance + 2.25 + 0.25)
    overall = [
        rng.multivariate_normal([arrival[0], stay[0]], typical),
        rng.multivariate_normal([0, 0], 2.25 * typical),
    ]
    design = np.column_stack([np.ones(n_years), covariate])
    alike = 0.8 * np.exp(-(np.subtract.outer(covariate, covariate) ** 2) / length_scale**2) + 0.2 * np.eye(n_years)
    among_years = year_sd**2 * alike + design @ np.diag([5, 0.25]) @ design.T
    spreads = [stats.invwishart.rvs(6, 3 * typical, random_state=rng) for _ in range(size)]
    means = [stats.matrix_normal.rvs(design @ overall, among_years, spread, random_state=rng) for spread in spreads]
    roots = [np.linalg.cholesky(spread) for spread in spreads]
    shares = rng.dirichlet(np.maximum(alpha * rng.dirichlet(np.full(size, gamma / size)), 1e-300), n_sites)
    mean_detection, effect = rng.beta(*priors["detection"]), rng.normal(*priors["effort_effect"])
    site_logit = rng.normal(logit(mean_detection), site_sd, n_sites)
    intensity = rng.gamma(priors["intensity"][0], 1 / priors["intensity"][1], n_sites)

    apart = np.abs(np.subtract.outer(range(n_years), range(n_years)))
    lasting = stats.multivariate_normal(cov=0.75 * np.exp(-2 * apart / (n_years - 1)) + 0.25 * np.eye(n_years))
    yearly = np.exp(common_sd * lasting.rvs(random_state=rng) + own_sd * lasting.rvs(n_sites, random_state=rng))
    for site in range(n_sites):
        yearly[site] *= intensity[site] / np.mean([yearly[season] for season in visits if season[0] == site])

    population, superpopulation = rng.poisson(yearly), np.zeros((n_sites, n_years))
    captures, used = [], set()
    for (site, year), (times, efforts) in visits.items():
        for animal in range(population[site, year]):
            used.add(k := rng.choice(size, p=shares[site]))
            came, value = means[k][year] + roots[k] @ rng.standard_normal(2)
            left = came + (value + 1 if value > 0 else np.exp(value))
            superpopulation[site, year] += any(came <= time <= left for time in times)
            for time, effort in zip(times, efforts, strict=True):
                if came <= time <= left and rng.random() < expit(site_logit[site] + effect * effort):
                    captures.append({"site": site, "year": year, "time": time, "animal": animal})
    return captures, {
        "population": population,
        "superpopulation": superpopulation,
        "total_population": sum(population[season] for season in visits),
        "intensity": intensity,
        "yearly_intensity": yearly,
        "common_change_sd": common_sd,
        "site_change_sd": own_sd,
        "mean_detection": mean_detection,
        "effort_effect": effect,
        "site_sd": site_sd,
        "year_sd": year_sd,
        "arrival_effect": overall[1][0],
        "stay_effect": overall[1][1],
        "n_clusters": len(used),
        "concentration": gamma,
        "site_similarity": alpha,
        "mean_arrival": sum(share * mean[0, 0] for share, mean in zip(shares[0], means, strict=True)),
        "mean_stay_value": sum(share * mean[-1, 1] for share, mean in zip(shares[1], means, strict=True)),
        "mean_arrival_sd": sum(share * root[0, 0] for share, root in zip(shares[0], roots, strict=True)),
    }
