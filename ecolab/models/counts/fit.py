"""What the models of counts alone share: their checks, and a fit that says how much it owes to the priors."""

import numpy as np
import pandas as pd

from ...data.counts import Counts
from ...data.errors import DataError, some
from ...priors.distributions import Gamma
from ...sampling.contract import Caveat
from ...sampling.fit import Fit
from ..sensitivity import default_intensity_caveats, prior_share
from .roughness import roughness_caveats

MOST_COUNTED = 10**6


class CountsFit(Fit):
    """A fit to counts alone."""

    def prior_share(self) -> float | pd.Series:
        """How much of the superpopulation comes from the priors, from 0 to 1; by series if there are several.

        Had the priors expected 10% more animals, each 10% harder to see, a share of 0.7 means that the
        estimate would be 7% higher. The priors on entry and exit have a say too, which this leaves out.
        """
        shares = prior_share(self)
        dims = self._variables["superpopulation"].dims
        return pd.Series(shares, self._coords[dims[0]], name="prior share") if dims else float(shares)


def prior_caveats(fit: Fit) -> list[Caveat]:
    """How far a fit to counts rests on its priors, and on its assumption about detection."""
    shares = prior_share(fit)
    about = " to ".join(dict.fromkeys(f"{share:.0%}" for share in (shares.min(), shares.max())))
    vague = not {"detection", "intensity"} & set(fit.model.priors)
    advice = " Give a prior on detection or intensity from what you know of the species." if vague else ""
    return [
        *roughness_caveats(fit),
        *default_intensity_caveats(fit),
        Caveat(
            "Counts alone can hardly tell many animals that are hard to see from few that are easy, or a few "
            f"long stays from many short ones. About {about} of "
            f"the superpopulation comes from the priors on detection and intensity.{advice}",
            routine=not vague,
        ),
    ]


def check_totals(data: Counts, intensity: Gamma) -> None:
    totals, names = np.nansum(data._table, axis=1), np.array(data.series_names)
    where = f" in series {some(names[totals == 0])}" if data.n_series > 1 else ""
    if (totals == 0).any() and intensity.shape < 0.5:
        raise DataError(
            f"No animal was counted{where}, and the prior on the intensity is too vague to stand alone. "
            "Give a firmer one, such as priors={'intensity': el.Gamma(1, 0.01)}."
        )
    check_largest(totals.max())


def check_largest(total: float) -> None:
    if total > MOST_COUNTED:
        raise DataError(f"A series adds up to {total:,.0f} animals counted; ecolab fits at most {MOST_COUNTED:,}.")
