"""How often a fit to counts asks for a random effect on detection: ``python benchmarks/roughness.py``.

The rule looks only at the counts, so nothing is fitted. Detection is 0.3, with a CV of 0 or of 15%.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from populations.lives import Lives, passing, resident
from printing import print_heading, print_row

from ecolab.models.counts.roughness import observed_variation, stretches

SURVEYS = 100
DESIGNS = [(1, 12, 700), (1, 20, 70), (1, 20, 700), (1, 20, 7000), (3, 12, 700)]  # series, occasions, about the peak


def pulses(peaks: list[float], spread: float, size: float, weeks: int, rng: np.random.Generator) -> Lives:
    waves = [passing(2 * size / len(peaks), 0.75, peak * weeks, spread * weeks, rng) for peak in peaks]
    return Lives(*np.hstack(waves))


POPULATIONS: dict[str, Callable[..., Lives]] = {
    "Steady": lambda size, weeks, rng: resident(size, 0.85, weeks, rng),
    "Growing threefold": lambda size, weeks, rng: resident(size / 2, 0.85, weeks, rng, growth=3),
    "One pulse": partial(pulses, [0.33], 0.125),
    "All arriving at once": partial(pulses, [0.31], 0.0),
    "Two broods": partial(pulses, [0.25, 0.67], 0.07),
}


def rates(name: str, series: int, weeks: int, size: float) -> str:
    rng, times, warned = np.random.default_rng(2), np.arange(float(weeks)), np.zeros(2)
    for _ in range(SURVEYS):
        present = [POPULATIONS[name](size, weeks, rng).present(times).sum(axis=0) for _ in range(series)]
        for at, cv in enumerate((0, 0.15)):
            counts = rng.binomial(present, 0.3 * rng.lognormal(0, cv, (series, weeks))).astype(float)
            warned[at] += observed_variation([part for y in counts for part in stretches(times, y, np.ones(weeks))]) > 0
    return " / ".join(f"{100 * count / SURVEYS:.0f}" for count in warned)


if __name__ == "__main__":
    print_heading(
        "Population", *(f"{series} of {weeks} counts near {0.3 * size:,.0f}" for series, weeks, size in DESIGNS)
    )
    for population in POPULATIONS:
        print_row(population, *(rates(population, *design) for design in DESIGNS))
