"""Data that the model cannot take, and results that data cannot inform."""

from typing import Any

import numpy as np
from scipy.special import betainc, gammainc

from ..._types import Bools
from ...data.arrays import as_numbers
from ...data.errors import DataError, counted, some
from ...data.histories import CaptureHistories
from ...data.occasions import Occasions
from ...priors.distributions import Gamma
from ...sampling.contract import Caveat, entry_name
from .mixture import MOST

MOST_OCCASIONS = 500  # a history costs the square of this
UNEVENNESS = 0.12  # lets calendar months pass as equal
FEW_RECAPTURED = 10


def surveyed_span(surveyed: Bools) -> slice:
    """The occasions from the first survey to the last."""
    return slice(int(surveyed.argmax()), len(surveyed) - int(surveyed[::-1].argmax()))


def day_length(occasions: Occasions, window: slice) -> float:
    """The time from one occasion to the next, which must be the same throughout the window."""
    if not 2 <= len(occasions) <= MOST_OCCASIONS:
        hint = " Pool neighbouring occasions, by week for instance." if len(occasions) > 1 else ""
        raise DataError(f"TemporaryEmigration takes 2 to {MOST_OCCASIONS} occasions; got {len(occasions):,}.{hint}")
    if window.stop - window.start == 1:
        window = slice(0, len(occasions))
    gaps = np.diff(occasions.times[window])
    if gaps.max() > (1 + UNEVENNESS) * gaps.min():
        raise DataError(
            f"TemporaryEmigration needs equally spaced occasions, but these are {gaps.min():.3g} to {gaps.max():.3g} "
            f"apart (the longest gap is {occasions.between[window.start + gaps.argmax()]}). Add a column of NaN for "
            "each occasion without a survey, or fit one season at a time."
        )
    return float(gaps.mean())


def check_histories(data: CaptureHistories) -> None:
    if (lost := data.freq < 0).any():
        raise DataError(
            f"Row {some(np.flatnonzero(lost) + 1)} has a negative freq, for animals that were not released, but "
            "TemporaryEmigration assumes that every animal is free to return. el.JollySeber allows for such losses."
        )
    if (partly := ~data._surveyed[data.freq != 0].all(axis=0) & ~data._missed_occasions()).any():
        raise DataError(
            f"Occasion {some(np.array(data.labels)[partly])} was surveyed for some animals and not for others. "
            "TemporaryEmigration must know the effort for the animals never caught too, so an occasion is closed "
            "(NaN) for all or for none. Write 0 where an animal could have been caught, or fit the groups apart."
        )


def find_caveats(data: CaptureHistories, window: slice, extra_components: Gamma | float) -> list[Caveat]:
    caveats = []
    closed = data._missed_occasions()
    recaptured = data.freq[data._caught.sum(axis=1) > 1].sum()
    if recaptured < FEW_RECAPTURED:
        few = f"Only {counted(recaptured, 'animal was', 'animals were')}" if recaptured else "No animal was"
        caveats.append(
            Caveat(
                f"{few} caught more than once, so the data can hardly tell absence from being missed. The "
                "population, visits, stay and detection lean heavily on the priors."
            )
        )
    if (surveys := (~closed).sum()) < 5:
        caveats.append(
            Caveat(
                f"With {counted(surveys, 'surveyed occasion')}, arrival, departure and detection can hardly be told "
                "apart, so the results lean heavily on the priors."
            )
        )
    if isinstance(extra_components, Gamma):  # their number is then negative binomial, and otherwise Poisson
        beyond, source = betainc(MOST, extra_components.shape, 1 / (1 + extra_components.rate)), "prior on"
    else:
        beyond, source = gammainc(MOST, extra_components), "value of"
    if beyond > 0.01:
        caveats.append(
            Caveat(
                f"The {source} extra_components gives a chance of {beyond:.0%} to more than {MOST} components, "
                f"but the sampler stops at {MOST}."
            )
        )
    if closed.any():
        labels = [label for label, shut in zip(data.labels, closed, strict=True) if shut]
        caveats.append(
            Caveat(
                f"There was no survey on occasion {some(labels)}. The numbers there assume that animals came and "
                "went as at other times.",
                tuple(entry_name(name, label) for name in ("abundance", "arrivals", "departures") for label in labels),
                routine=True,
            )
        )
    if window != slice(0, len(closed)):
        first, last = data.labels[window.start], data.labels[window.stop - 1]
        caveats.append(
            Caveat(
                f"The population, visits and stay refer to the time from the first survey to the last: occasions "
                f"{first} to {last}.",
                routine=True,
            )
        )
    return [
        *caveats,
        Caveat(
            "A cluster that is almost never caught could be of almost any size, so the population has a long upper "
            "tail that the prior on detection sets. Report its median and interval, not its mean.",
            routine=True,
        ),
    ]


def one_history(history: Any) -> tuple[Bools, Bools]:
    """The occasions on which one animal was caught, and those that were surveyed."""
    codes = {"0": 0.0, "1": 1.0, ".": np.nan}
    values = as_numbers("history", [codes.get(c, -1) for c in history] if isinstance(history, str) else history, 1)
    if not (0 < len(values) <= MOST_OCCASIONS and np.all(np.isin(values, (0, 1)) | np.isnan(values))):
        raise DataError(
            f"A history holds 1 (caught), 0 (not caught) or NaN (closed), for 1 to {MOST_OCCASIONS} occasions."
        )
    return values == 1, ~np.isnan(values)
