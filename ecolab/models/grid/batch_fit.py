"""What a fit of ``BatchMark`` can tell beyond its summary: the other quantities of Rotous et al. (2025)."""

from itertools import compress
from typing import cast

import numpy as np
import pandas as pd

from ...data.batch_marks import BatchMarks
from ...data.errors import DataError
from ...sampling.fit import Fit
from ...sampling.thinning import evenly
from ..tables import by_group, intervals
from .sampler import GridSampler

DRAWS = 4000


class BatchMarkFit(Fit):
    """A fit of ``BatchMark``. Each table gives the posterior mean and 95% interval."""

    @by_group
    def removal_probability(self) -> pd.DataFrame:
        """On each occasion surveyed, the chance that an animal caught unmarked was removed (the paper's l).

        Its prior is uniform. The numbers caught and removed are known, so its posterior is exactly a Beta.
        """
        from scipy import stats

        data = cast(BatchMarks, self.data)
        caught, removed = data.unmarked[data._surveyed], data.removed[data._surveyed]
        law = stats.beta(1 + removed, 1 + caught - removed)
        labels = pd.Index(list(compress(data._occasion_labels, data._surveyed)), name="occasion")
        return pd.DataFrame({"mean": law.mean(), "2.5%": law.ppf(0.025), "97.5%": law.ppf(0.975)}, labels)

    @by_group
    def recruitment_rate(self) -> pd.DataFrame:
        """New animals on one occasion for each unmarked animal on the one before (the paper's eta).

        There is a row for each interval, and a last one for the study as a whole: all the new animals over all the
        unmarked. The numbers are expectations, and the rate is for the interval, whatever its length.
        """
        data, sampler = cast(BatchMarks, self.data), cast(GridSampler, self._sampler)
        layout, size = sampler.layout, len(data.times)
        if size < 2:
            raise DataError("A closed population has no recruitment: these data have one primary period.")
        draws = {name: evenly(values, DRAWS) for name, (values, _) in self._variables.items()}
        survival, entering = sampler.exit_survival(draws), draws["intensity"][:, None] * draws["entry"]
        detection = draws["detection"].reshape(len(entering), -1)[:, sampler._detection_by_visit()] * data._surveyed
        leaving_the_unmarked = detection * np.nan_to_num(1 - data.released_unmarked / np.maximum(data.unmarked, 1))
        cohorts, (recruits, unmarked) = np.zeros((len(entering), size)), np.zeros((2, len(entering), size))
        for o in range(size):
            cohorts[:, o] = entering[:, o]
            cohorts[:, : o + 1] *= survival[:, layout.exit_parameter[: o + 1, o] - layout.n_entry] ** layout.lengths[o]
            recruits[:, o], unmarked[:, o] = cohorts[:, o], cohorts.sum(axis=1)
            cohorts *= (1 - leaving_the_unmarked[:, data._primary == o]).prod(axis=1, keepdims=True)
        recruits, unmarked = (np.column_stack([n, n.sum(axis=1)]) for n in (recruits[:, 1:], unmarked[:, :-1]))
        return pd.DataFrame(
            intervals(recruits / unmarked), pd.Index([*data._occasions.between, "all"], name="interval")
        )
