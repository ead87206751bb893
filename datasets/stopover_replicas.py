"""The replicas of the stopover studies, for ``make_replicas.py``. A value that is not printed is marked as chosen."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import ecolab as el
from ecolab.data.survey import Survey

SEED = 2025


def great_crested_newt() -> Survey:
    """Matechou and Caron (2017), §3.1: 30 newts caught in 22 weeks of 2012, and few missed."""
    weeks = np.arange(1, 23)
    survival = expit(2.6 - 2 * (weeks[:-1] - weeks.mean()) / weeks.std())  # chosen: most leave about week 16
    newts = el.Stopover(survival="time").simulate(
        population=32,
        occasions=22,
        waves=[(0.47, 0.2, 0.4), (0.33, 4.5, 0.9), (0.2, 9.5, 1.2)],  # 47% there at the start; the rest chosen
        survival=survival,
        detection=0.39,
        seed=SEED,
    )
    early = np.asarray((newts.truth or {})["arrival"]) < 1
    male = np.random.default_rng(SEED).random(len(early)) < np.where(early, 0.9, 0.4)  # chosen: males come first
    sexed = el.CaptureHistories(newts.matrix, time_unit="week", covariates={"sex": np.where(male, "male", "female")})
    return sexed._described(truth=newts.truth)


def reed_warbler() -> Survey:
    """Matechou and Caron (2017), §3.2: 567 caught of about 2,957, on 14 occasions of five days each."""
    warblers = el.Stopover().simulate(
        population=2957,
        occasions=14,
        waves=[(0.15, 1.2, 0.5), (0.25, 4.4, 0.5), (0.2, 7.3, 0.5), (0.22, 9.2, 0.6), (0.18, 12.4, 0.5)],  # chosen
        survival=0.39,
        detection=0.21,
        seed=SEED,
    )
    histories, freq = np.unique(warblers.matrix, axis=0, return_counts=True)
    truth = {name: value for name, value in (warblers.truth or {}).items() if name not in ("arrival", "departure")}
    return el.CaptureHistories(histories, freq=freq)._described(truth=truth, notes=["The unit of time is five days."])


def blackcap() -> Survey:
    """Diana's thesis, §2.5.2: 3,401 adults at 10 sites in 1998 to 2013, with no effect of the NAO.

    The thesis gives its estimates only as figures, so every other value is chosen: twelve visits a summer as in
    the scheme, early residents and later transients, and in the north fewer birds and more of them transient.
    """
    rng = np.random.default_rng(SEED)
    sites, years = ["C1", "C2", "N1", "N2", "SE1", "SE2", "SE3", "SW1", "SW2", "SW3"], range(1998, 2014)
    nets = dict(zip(sites, rng.integers(8, 20, len(sites)) * 10, strict=True))
    visits = pd.DataFrame(
        {"site": site, "year": year, "time": round(123 + 10.5 * visit) + rng.integers(-3, 4), "effort": nets[site]}
        for site in sites
        for year in years
        for visit in range(12)
        if rng.random() > 0.05  # rained off
    )
    residents = np.array([0.4, 0.35, 0.2, 0.25, 0.45, 0.5, 0.4, 0.45, 0.5, 0.4])
    return el.MultiSiteStopover().simulate(
        visits=visits,
        covariates={"year": years, "nao": rng.standard_normal(len(years)).round(2)},
        intensity=[45, 50, 27, 32, 54, 45, 58, 50, 40, 54],
        detection=expit(rng.normal(logit(0.2), 0.2, len(sites))),
        effort_effect=0.2,
        clusters=[
            {"share": residents, "arrival": el.Normal(116, 8), "stay": el.Gamma(shape=25, rate=0.36)},
            {"share": 1 - residents, "arrival": el.Normal(185, 22), "stay": el.Gamma(shape=6, rate=0.4)},
        ],
        time_unit="day",
        seed=SEED,
    )


REPLICAS = [great_crested_newt, reed_warbler, blackcap]
