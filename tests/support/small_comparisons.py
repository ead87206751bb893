"""Comparisons small enough for quadrature: the data, the rival models, and the function that gives their evidence."""

from functools import partial

import ecolab as el

from . import quadrature

TIMES = [0, 1, 2.5]
PRIORS = {"survival": el.Beta(6, 2), "detection": el.Beta(3, 4)}
OPEN = {**PRIORS, "intensity": el.Gamma(20, 1.5)}
MARKED = el.CaptureHistories(["111", "101", "110", "010", "100", "001"], freq=[1, 1, -1, 2, 1, 1], times=TIMES)
RELEASED = el.CaptureHistories(["111", "101", "110", "011", "100", "1.0"], freq=[2, 1, -1, 2, 3, 1], times=TIMES)
BATCHES = el.BatchMarks([4, 2, 1], [[0, 2, 2], [0, 0, 1]], removed=[1, 0, 0], times=TIMES)
COUNTS = el.Counts([2, 5, 3], times=TIMES)
RINGED = el.Recoveries(
    young=[[4, 1, 1], [0, 3, 0], [0, 0, 2]],
    young_ringed=[12, 10, 8],
    adult=[[1, 1, 2], [0, 0, 1], [0, 0, 1]],
    adult_ringed=[9, 6, 5],
)


def rivals(kind, priors=OPEN, *, with_time=("detection", "entry")):
    """The model with everything constant, one for each thing that may vary, and one with other priors.

    That with survival by time has the papers' one split for all of entry, which spares the quadrature a dimension.
    """
    plain = {"entry": "constant", "priors": priors}
    others = {"detection": el.Beta(0.7, 0.9)} | {name: el.Gamma(30, 3) for name in priors if "intensity" in name}
    return {
        "constant": kind(**plain),
        **{name: kind(**plain | {name: "time"}) for name in with_time},
        "survival": kind(survival="time", entry="constant", priors=priors | {"entry": el.Beta(1, 1)}),
        "priors": kind(entry="constant", priors=priors | others),
    }


def formulas(kind, **options):
    priors = OPEN | {"entry": el.Beta(1, 1)} if options else PRIORS  # one split for all of entry keeps the grid small
    effects, flood = priors | {"survival_effect": el.Normal(0, 0.8)}, {"flood": [0, 1]}
    return {
        "constant": kind(priors=priors, **options),
        "sex": kind(survival="~ sex", priors=effects, **options),
        "both": kind(survival="~ flood + sex", covariates=flood, priors=effects, **options),
    }


def by_sex(female, male):
    return el.Groups({"female": female, "male": male}, by="sex")


CASES = {
    "CJS": (
        RELEASED,
        {tie: el.CJS(survival=tie, priors=PRIORS) for tie in ("constant", "time", "age", "free")}
        | {"detection": el.CJS(detection="time", priors=PRIORS | {"detection": el.Beta(0.5, 0.5)})},
        quadrature.cjs,
    ),
    "JollySeber": (
        MARKED,
        rivals(el.JollySeber) | {"age": el.JollySeber(survival="age", entry="constant", priors=OPEN)},
        quadrature.jolly_seber,
    ),
    "BatchMark": (
        BATCHES,
        rivals(el.BatchMark) | {"age": el.BatchMark(survival="age", entry="constant", priors=OPEN)},
        quadrature.batch_mark,
    ),
    "BatchMark, robust, with unmarked releases": (
        el.BatchMarks(
            [3, 2, 2, 1], [[0, 1, 1, 1], [0, 0, 0, 1]], marked=[2, 0, 1, 0], removed=[0, 1, 0, 0], secondary=[2, 2]
        ),
        rivals(el.BatchMark, with_time=("entry",)),
        quadrature.batch_mark,
    ),
    "OpenCounts": (COUNTS, rivals(el.OpenCounts), quadrature.open_counts),
    "MarkResight, one population": (
        el.MarkResightCounts(["101", "010", "110"], freq=[1, 2, 1], counts=[1, 3, 2], times=TIMES),
        rivals(el.MarkResight, with_time=("entry",)),
        quadrature.mark_resight,
    ),
    "MarkResight, two populations": (
        el.MarkResightCounts(MARKED, unmarked=[2, 4, 1], scans={"checked": [6], "marked": [2]}),
        rivals(el.MarkResight, OPEN | {"unmarked_intensity": el.Gamma(15, 1)}, with_time=()),
        quadrature.mark_resight,
    ),
    "RingRecovery": (
        RINGED,
        {str(n): el.RingRecovery(age_classes=n, priors={"survival": el.Beta(3, 2)}) for n in (1, 2, 3)}
        | {"age": el.RingRecovery(recovery="age")}
        | {"trend": el.RingRecovery(recovery="~ Time", priors={"recovery_effect": el.Normal(0, 0.4)})},
        quadrature.ring_recovery,
    ),
    "CJS with formulas": (
        by_sex(RELEASED, MARKED),
        formulas(el.CJS),
        partial(quadrature.in_groups, quadrature.cohort_likelihood),
    ),
    "JollySeber with formulas": (
        by_sex(MARKED, el.CaptureHistories(["100", "010", "011"], freq=[4, 3, 1], times=TIMES)),
        formulas(el.JollySeber, entry="constant"),
        partial(quadrature.in_groups, quadrature.marked_likelihood),
    ),
    "BatchMark with formulas": (
        by_sex(BATCHES, el.BatchMarks([3, 2, 2], [[0, 1, 0], [0, 0, 0]], marked=[2, 1, 2], times=TIMES)),
        formulas(el.BatchMark, entry="constant"),
        partial(quadrature.in_groups, quadrature.batch_likelihood),
    ),
    "OpenCounts with formulas": (
        by_sex(COUNTS, el.Counts([4, 1, 0], times=TIMES)),
        formulas(el.OpenCounts, entry="constant"),
        partial(quadrature.in_groups, quadrature.count_likelihood),
    ),
}
