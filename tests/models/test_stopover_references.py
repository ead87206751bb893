"""Both stopover models against samplers that share no code with ecolab, under the priors of release 0.1."""

import runpy

import numpy as np
import pytest
from support.calibration import SIGMAS

import ecolab as el


@pytest.mark.parametrize("case", ["stopover", "multi_site"])
def test_the_posterior_matches_an_independent_sampler(case, shared):
    source = runpy.run_path(str(shared / "references" / "mixtures.py"))
    if case == "stopover":
        model, data = (
            el.Stopover(defaults="0.1"),
            source["histories"](source["STOPOVER"], times=source["STOPOVER_TIMES"]),
        )
    else:
        model, data = el.MultiSiteStopover(max_clusters=3, defaults="0.1"), source["multi_site"]()
    posterior = model.fit(data, draws=1500, **source["RUN"]).posterior
    for name, theirs in source["REFERENCE"][case].items():
        values = posterior[name.removeprefix("log_")].values
        ours = source["moments"](np.log(values) if name.startswith("log_") else values)
        for at in (0, 2):  # the mean and the sd, each followed by its error
            if theirs[at] is not None:
                assert abs(ours[at] - theirs[at]) < SIGMAS * np.hypot(ours[at + 1], theirs[at + 1]), (name, ours)
