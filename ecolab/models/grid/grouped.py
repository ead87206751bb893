"""The models on the grid, with formulas and groups."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..._jit import helper, kernel
from ..._types import Bools, Floats
from ...data.errors import DataError
from ...sampling.adaptation import NutsChain
from ...sampling.nuts import Nuts, note_move, transition
from ..defaults import survival_span
from ..formulas.linking import Coordinates, Linked, first_column, weigh_groups, write_coefficients
from ..formulas.model import FormulaModel
from ..formulas.parts import Parts
from ..formulas.rows import Rows, Schedule, detection_rows, survival_rows
from ..formulas.sampler import LinkedSampler, each_part
from ..formulas.stacks import member, stack
from .batches import Batches
from .census import Census
from .hyperpriors import Centre
from .kernel import update_latent, write_draw
from .layout import reported_cells
from .model import GridModel, OpenGridModel
from .posterior import Posterior, log_density
from .repeats import Repeats
from .sampler import GridSampler
from .tallies import no_repeats


@dataclass(frozen=True, kw_only=True, repr=False)
class GridFormulas(FormulaModel, GridModel):
    _BY_AGE: ClassVar[tuple[str, ...]] = ("survival",)

    def __post_init__(self) -> None:
        super().__post_init__()
        if "survival" in self._formulas and self._centres_exits:
            raise ValueError("The centre and the formula both set the prior on survival. Centre entry alone.")

    @property
    def _centres_exits(self) -> bool:
        return self.centre is not None and set(self.centre._centres) != {"entry"}

    def _rows(self, role: str, tie: str, schedule: Schedule) -> Rows:
        if role == "survival":
            row, interval = reported_cells(len(schedule.occasions), tie)
            return survival_rows(schedule.occasions, interval - 1, interval - row)
        visits = np.arange(0 if isinstance(self, OpenGridModel) else 1, len(schedule.occasion))
        return detection_rows(schedule, visits if tie == "time" else visits[:1])

    def _watched(self, role: str, rows: Rows, schedule: Schedule, tie: str) -> Bools:
        watched = super()._watched(role, rows, schedule, tie)
        if role == "detection" and tie == "time" and not isinstance(self, OpenGridModel):
            watched &= rows.number > np.argmax(schedule.surveyed)  # nothing is recaptured on the first survey
        return watched

    def _grouped_sampler(self, parts: Parts) -> GroupedGrid:
        return GroupedGrid(self, parts)


class GroupedGrid(LinkedSampler):
    members: Sequence[GridSampler]

    def __init__(self, model: GridFormulas, parts: Parts) -> None:
        if parts.is_split and model._centres_exits:
            raise DataError("Groups share their survival, so a centre for several groups can be on entry alone.")
        ties = model._ties(parts.table)
        members = each_part(parts, model._plain(ties)._sampler)
        tied = {role: "constant" for role in model._formulas if not model._is_free_in_time(role)}
        for part, judged in zip(members, each_part(parts, model._plain(ties | tied)._sampler), strict=True):
            part.caveats = judged.caveats
        super().__init__(model, parts, members, list(ties))
        # The groups share their logits, so these must refer to one length of time, whichever occasions each missed.
        schedule, gaps = parts.schedule(), {design.role: design.timescale.gap for design in self.designs}
        span = gaps.get("survival", survival_span(model, schedule.occasions.times[schedule.surveys]))
        for part in members:
            part.layout.refer_survival_to(span)
        layout = members[0].layout
        parameters = np.arange(layout.size)
        self.coordinates = {
            "survival": Coordinates(parameters[layout.exits], layout.reported_as, sign=-1.0),
            "detection": Coordinates(parameters[layout.detections], np.arange(len(parameters[layout.detections]))),
        }

    def new_state(self, rng: np.random.Generator) -> tuple[Linked, Any, Nuts]:
        """The groups' targets and their centres, both stacked, and NUTS for them all."""
        targets, centres, starts = [], [], []
        for group, part in enumerate(self.members):
            posterior, centre, nuts = part.new_state(rng)
            self.release_priors(posterior, group)
            targets.append(part.new_target(posterior))
            centres.append(centre)
            starts.append(nuts.position)
        linked, nuts = self.link(targets, self.coordinates, starts, rng)
        return linked, stack(centres), nuts

    def release_priors(self, posterior: Posterior, group: int) -> None:
        """Coefficients have their own priors, and the first group carries that of a shared probability."""
        parameters = posterior.parameters
        for role, (index, _, _) in self.coordinates.items():
            is_regressed = role in self.model._formulas
            if is_regressed or group:
                parameters.prior[:, index] = 0
            if is_regressed or self.parts.is_split:
                parameters.long_tail[:, index] = False

    def start(self, rng: np.random.Generator, warmup: int) -> NutsChain:
        first = self.members[0]
        linked, centres, nuts = self.new_state(rng)
        tallies = [part.tallies for part in self.members]
        batches, repeats = stack([part.batches for part in tallies]), None
        if any(part.repeats is not None for part in tallies):
            repeats = stack([part.repeats or no_repeats(part) for part in tallies])
        census = first.new_census() if first.is_open else None
        loop = partial(advance, linked, nuts, batches, repeats, centres, census, rng, first.rounds, first.width)
        return self.chain(nuts, warmup, loop)


@helper
def linked_density(linked: Linked, position: Floats, gradient: Floats) -> float:
    return weigh_groups(log_density, linked, position, gradient)


@kernel
def advance(
    linked: Linked,
    nuts: Nuts,
    batches: Batches | None,
    repeats: Repeats | None,
    centres: Centre | None,
    census: Census | None,
    rng: np.random.Generator,
    rounds: int,
    width: int,
    tuning: bool,
    rows: Floats,
) -> None:
    """The loop of ``kernel.advance``, for stacked groups whose own rows have this ``width``."""
    link, groups = linked.link, range(len(linked.link.positions))
    density = linked_density(linked, nuts.position, nuts.gradient)
    for iteration in range(len(rows) * rounds):
        if batches is not None or centres is not None:
            for g in groups:
                posterior = member(linked.targets, g)
                update_latent(posterior, member(batches, g), member(repeats, g), member(centres, g), rng)
            density = linked_density(linked, nuts.position, nuts.gradient)

        move = transition(linked_density, linked, nuts, density, rng)
        density = linked_density(linked, nuts.position, nuts.gradient)

        row = rows[iteration // rounds]
        note_move(nuts, move, density, tuning, row)
        if not tuning and (iteration + 1) % rounds == 0:
            write_coefficients(link, nuts, row)
            for g in groups:
                own = row[first_column(link, g, width, row) :]
                write_draw(member(linked.targets, g), member(centres, g), census, rng, own)
