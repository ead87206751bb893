"""What a formula asks of the data that they cannot give."""

from collections.abc import Iterator, Sequence

from ...sampling.contract import Caveat
from .design import Design
from .model import FormulaModel
from .rows import Schedule

SHORT_GAP = 0.2  # of a unit of time


def design_caveats(model: FormulaModel, designs: Sequence[Design], schedule: Schedule) -> list[Caveat]:
    finders = (_long_unit, _missed_occasions)
    return [caveat for design in designs for finder in finders for caveat in finder(model, design, schedule)]


def _long_unit(model: FormulaModel, design: Design, schedule: Schedule) -> Iterator[Caveat]:
    gap, unit = design.timescale.gap, schedule.occasions.unit or "unit of time"
    if gap < SHORT_GAP and not design.is_saturated and not model._follows_0_1:
        yield Caveat(
            f"The formula's terms add up on the logit of surviving a whole {unit}, but the surveys are only {gap:.2g} "
            "of that apart. On so long a scale the effects are hard to read, and the fitted survival can differ from "
            "that for a shorter one. Give the times in a unit nearer to the gap between surveys."
        )


def _missed_occasions(model: FormulaModel, design: Design, schedule: Schedule) -> Iterator[Caveat]:
    if design.random is None:
        return
    if design.role == "survival" and len(schedule.surveys) < len(schedule.occasions):
        yield Caveat(
            "The random effect on survival has one value from each survey to the next, so the intervals on both "
            "sides of a missed occasion share it. Any before the first survey or after the last borrow the nearest.",
            routine=True,
        )
