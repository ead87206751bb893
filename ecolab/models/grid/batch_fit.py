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
        """The rate of recruitment to the unmarked population, as Cowen et al. (2017) define it (the paper's eta).

        With U unmarked animals expected on one occasion and U' on the next, it is (U' - survival * U) / U, for the
        interval whatever its length. It is net of the animals marked or removed, so it can be negative, and new
        animals come faster than it says. The last row is for the whole study: the sum above over the sum below.
        """
        data, sampler = cast(BatchMarks, self.data), cast(GridSampler, self._sampler)
        layout, size = sampler.layout, len(data.times)
        if size < 2:
            raise DataError("A closed population has no recruitment: these data have one primary period.")
        draws = {name: evenly(values, DRAWS) for name, (values, _) in self._variables.items()}
        survival, entering = sampler.exit_survival(draws), draws["intensity"][:, None] * draws["entry"]
        detection = draws["detection"].reshape(len(entering), -1)[:, sampler._detection_by_visit()] * data._surveyed
        leaving_the_unmarked = detection * np.nan_to_num(1 - data.released_unmarked / np.maximum(data.unmarked, 1))
        # By interval of entry: those unmarked before the last catch, and the share of them that it left unmarked.
        cohorts, left = np.zeros((len(entering), size)), np.ones((len(entering), 1))
        recruits, unmarked = np.zeros((2, len(entering), size))
        for o in range(size):
            staying = survival[:, layout.exit_parameter[: o + 1, o] - layout.n_entry] ** layout.lengths[o]
            survivors = (cohorts[:, : o + 1] * staying).sum(axis=1)
            cohorts *= left
            cohorts[:, o] = entering[:, o]
            cohorts[:, : o + 1] *= staying
            unmarked[:, o] = cohorts.sum(axis=1)
            recruits[:, o] = unmarked[:, o] - survivors
            left = (1 - leaving_the_unmarked[:, data._primary == o]).prod(axis=1, keepdims=True)
        recruits, unmarked = (np.column_stack([n, n.sum(axis=1)]) for n in (recruits[:, 1:], unmarked[:, :-1]))
        return pd.DataFrame(
            intervals(recruits / unmarked), pd.Index([*data._occasions.between, "all"], name="interval")
        )
