"""What a design leaves unknowable on the grid, however many animals are caught."""

from collections.abc import Iterator

import numpy as np

from ...data.errors import counted, some
from ...sampling.contract import Caveat, entry_name
from ..sensitivity import FEW_RECAPTURES, TWO_SURVEYS, misplaced_centre_caveats, survival_prior_notes
from .layout import Layout
from .tallies import Tallies


def find_caveats(layout: Layout, tallies: Tallies) -> list[Caveat]:
    of_marks = (_few_recaptures, _two_surveys, _first_occasion, _last_occasion)
    finders = (
        *(of_marks if len(tallies.animals) else [_counts_by_time]),
        _missed_occasions,
        _long_unit,
        _survival_prior,
        _never_present,
    )
    found = [caveat for finder in finders for caveat in finder(layout, tallies)]
    return misplaced_centre_caveats(layout.model.centre, tallies.occasions.times) + found


def _survival_in(layout: Layout, intervals: list[int]) -> list[str]:
    """The entries of survival that belong to these intervals alone."""
    if layout.model.survival not in ("time", "free"):
        return []
    parameters = np.unique(layout.exit_parameter[:, [j for j in intervals if j < len(layout.lengths)]])
    return [entry_name("survival", layout.survival_labels[k]) for k in parameters if k in layout.survival_labels]


def _few_recaptures(layout: Layout, tallies: Tallies) -> Iterator[Caveat]:
    count, is_closed = tallies.n_recaptures, len(tallies.occasions) == 1 and tallies.surveyed.sum() > 1
    if count < FEW_RECAPTURES and not is_closed:
        few = f"Only {counted(count, 'recapture was', 'recaptures were')} made"
        yield Caveat(
            f"{few if count else 'No marked animal was caught again'}, so the data can hardly tell animals that left "
            "from animals that were missed. Survival, detection and any population size lean heavily on the priors."
        )


def _two_surveys(layout: Layout, tallies: Tallies) -> Iterator[Caveat]:
    visits = tallies.visits_by_occasion
    if visits[visits > 0].tolist() == [1, 1]:
        yield TWO_SURVEYS


def _counts_by_time(layout: Layout, tallies: Tallies) -> Iterator[Caveat]:
    if layout.model.detection == "time":
        yield Caveat(
            "With its own detection on each occasion, any count can be put down to detection, so the counts "
            "say little about how the population changed. detection='~ (1 | time)' lets detection vary from one "
            "occasion to the next without that cost."
        )


def _first_occasion(layout: Layout, tallies: Tallies) -> Iterator[Caveat]:
    visit = int(np.argmax(tallies.surveyed))
    first = tallies.occasion[visit]
    is_free = layout.entry_tie == "time" or layout.is_first_apart
    if is_free and layout.model.detection == "time" and tallies.visits_by_occasion[first] == 1:
        label = tallies.occasions.labels[first]
        entries = [entry_name("detection", tallies.visit_labels[visit]), entry_name("abundance", label)]
        entries += [entry_name("entry", interval) for interval in tallies.occasions.intervals[first : first + 2]]
        yield Caveat(
            f"On the first occasion ({label}) no animal has been seen before, so many animals that are hard to catch "
            "look the same as few that are easy. Detection and abundance there, and entry around it, come "
            "from the priors, and the superpopulation partly does. detection='constant' avoids this.",
            tuple(entries),
        )


def _last_occasion(layout: Layout, tallies: Tallies) -> Iterator[Caveat]:
    visit = int(np.flatnonzero(tallies.surveyed)[-1])
    last = int(tallies.occasion[visit])
    survival = _survival_in(layout, [last])
    if survival and layout.model.detection == "time" and tallies.visits_by_occasion[last] == 1:
        label = tallies.occasions.labels[last]
        entries = [
            *survival,
            entry_name("detection", tallies.visit_labels[visit]),
            entry_name("abundance", label),
        ]
        yield Caveat(
            f"On the last occasion ({label}) an animal that has left looks the same as one that was missed. The "
            "data give only the product of the last survival and the last detection; the priors divide it.",
            tuple(entries),
        )


def _missed_occasions(layout: Layout, tallies: Tallies) -> Iterator[Caveat]:
    visits = [label for label, made in zip(tallies.visit_labels, tallies.surveyed, strict=True) if not made]
    if visits and layout.model.detection == "time":
        yield Caveat(
            f"There was no survey on occasion {some(visits)}, so detection there is only its prior.",
            tuple(entry_name("detection", label) for label in visits),
        )
    missed = np.flatnonzero(tallies.visits_by_occasion == 0)
    around = sorted({*missed, *(missed + 1)})
    entries = _survival_in(layout, around)
    what = ["survival"] if entries else []
    if around and layout.entry_tie == "time":
        what += ["entry", "abundance"]
        entries += [entry_name("entry", label) for label in np.array(tallies.occasions.intervals)[around]]
        entries += [entry_name("abundance", tallies.occasions.labels[o]) for o in missed]
    if entries:
        yield Caveat(
            f"With no survey on occasion{'s' * (len(missed) > 1)} {some(tallies.occasions.labels[o] for o in missed)}, "
            f"the data cannot tell what happened just before from just after. There the priors shape {some(what)}.",
            tuple(entries),
            routine=layout.model.centre is not None,  # a centre is there to bridge such gaps
        )


def _long_unit(layout: Layout, tallies: Tallies) -> Iterator[Caveat]:
    gap, model = layout.lengths[0], layout.model
    if gap < 0.2 and model._follows_0_1 and not layout.centred[layout.exits].any() and "survival" not in model.priors:
        yield Caveat(
            f"The occasions are only {gap:.2g} of a unit of time apart. A uniform prior on survival for a whole "
            "unit then says that nearly every animal stays to the next occasion. Use a shorter unit of time."
        )


def _survival_prior(layout: Layout, tallies: Tallies) -> Iterator[Caveat]:
    yield from survival_prior_notes(layout.model, tallies.occasions.times[layout.surveyed], tallies.occasions.unit)


def _never_present(layout: Layout, tallies: Tallies) -> Iterator[Caveat]:
    if layout.entry_tie is not None:
        yield Caveat(
            "The population and the intensity include animals that no survey could meet: those that came and went "
            "between occasions, or came after the last. That part rests on the model and its priors, so "
            "report the superpopulation.",
            (
                "population",
                "intensity",
                "newcomer_survival",
                entry_name("entry", tallies.occasions.intervals[-1]),
            ),
            routine=True,
        )
