"""A model with formulas bound to its data: one plain sampler a group, and the names of what they draw together."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..._types import Floats
from ...data.errors import DataError, some
from ...priors.distributions import Gamma
from ...sampling.adaptation import LARGEST_DENSE, NutsChain
from ...sampling.contract import Caveat, Variable, entry_name
from ...sampling.fit import Draws, Fit
from ...sampling.nuts import STATISTICS, Nuts, new_nuts
from .caveats import design_caveats
from .linking import Coordinates, Linked, new_link
from .model import FormulaModel
from .parts import Parts
from .stacks import stack

TOTAL = "total_superpopulation"
PILOT_SD, PILOT_WARMUP, PILOT_DRAWS = 0.5, 80, 40


def each_part(parts: Parts, make: Callable[[Any], Any]) -> list[Any]:
    """``make`` of each group's survey, with the group's name on any complaint about it."""
    made = []
    for name, survey in parts.surveys.items():
        try:
            made.append(make(survey))
        except DataError as error:
            raise (error if name is None else DataError(f"In the group {name!r}: {error}")) from None
    return made


class GroupedSampler:
    """A row of draws holds the statistics, the coefficients, the random effects, the total superpopulation, and then
    each group's row.

    A kernel leaves its own coefficients there, and ``finish`` turns them into probabilities, effects and sds.
    """

    def __init__(
        self,
        model: FormulaModel,
        parts: Parts,
        members: Sequence[Any],
        roles: Sequence[str],
        statistics: Sequence[str] = STATISTICS,
    ) -> None:
        """``members`` are the groups under the plain model: samplers that need not start chains, with rows alike.

        ``roles`` are those with a design. The members themselves draw the others, and all draw the same.
        """
        self.model, self.parts, self.members = model, parts, members
        self.plain = model._plain(model._ties(parts.table))
        schedule = parts.schedule()
        self.designs = [model._design(role, schedule, parts.table) for role in roles]
        self.statistics = {name: Variable(column) for column, name in enumerate(statistics)}
        random = {design.role: design.random.size for design in self.designs if design.random}
        ends = len(statistics) + np.cumsum([0, *(design.size for design in self.designs), *random.values()])
        blocks = [slice(start, end) for start, end in zip(ends[:-1].tolist(), ends[1:].tolist(), strict=True)]
        self._blocks = blocks[: len(roles)]
        self._random_blocks = dict(zip(random, blocks[len(roles) :], strict=True))
        self.coefficients, self._total = slice(int(ends[0]), int(ends[-1])), int(ends[-1])
        self.offsets = self._total + 1 + members[0].width * np.arange(len(members))
        self.width = self._total + 1 + members[0].width * len(members)
        self.coords: dict[str, Any] = members[0].coords | ({"group": list(parts.surveys)} if parts.is_split else {})
        self.variables = dict(self._name_results())
        self.caveats = self._merge_caveats() + design_caveats(model, self.designs, schedule)

    def _is_by_group(self, name: str) -> bool:
        role = "survival" if name == "newcomer_survival" else name
        if role in self.model._ROLES:
            return role in self.model._formulas and any(n in self.parts.table for n in self.model._formulas[role].names)
        return self.parts.is_split

    def columns(self, name: str) -> Any:
        """(group, ...): where each group's row has this result."""
        return np.add.outer(self.offsets, np.arange(self.members[0].width)[self.members[0].variables[name].columns])

    def _name_results(self) -> Iterator[tuple[str, Variable]]:
        if self.parts.is_split and "superpopulation" in self.members[0].variables:
            yield TOTAL, Variable(self._total)
        effects = {design.role: (design, block) for design, block in zip(self.designs, self._blocks, strict=True)}
        for name, (_, dims) in self.members[0].variables.items():
            if self._is_by_group(name):
                yield name, Variable(self.columns(name).ravel().tolist(), ("group", *dims))
            else:
                yield name, Variable(self.columns(name)[0].tolist(), dims)
            if name in self.model._formulas:
                self.coords[f"{name}_term"] = list(effects[name][0].terms)
                yield f"{name}_effect", Variable(effects[name][1], (f"{name}_term",))
            if name in self._random_blocks:
                yield f"{name}_sd", Variable(self._random_blocks[name].start)

    def _merge_caveats(self) -> list[Caveat]:
        found: dict[tuple[str, bool], dict[Any, list[str]]] = {}
        for group, part in zip(self.parts.surveys, self.members, strict=True):
            for message, entries, routine in part.caveats:
                found.setdefault((message, routine), {})[group] = [self._entry_in(group, entry) for entry in entries]
        return [
            Caveat(
                message if len(groups) == len(self.members) else f"In the group {some(map(repr, groups))}: {message}",
                tuple(entry for entries in groups.values() for entry in entries),
                routine,
            )
            for (message, routine), groups in found.items()
        ]

    def _entry_in(self, group: str, entry: str) -> str:
        name, _, labels = entry.partition("[")
        if not self._is_by_group(name):
            return entry
        return entry_name(name, group, labels[:-1]) if labels else entry_name(name, group)

    def finish(self, rows: Floats) -> None:
        for design, block in zip(self.designs, self._blocks, strict=True):
            logits = design.logits(rows[:, block])
            if design.random:
                values = rows[:, self._random_blocks[design.role]]
                logits = logits + design.random.deviations(values)
                values[:, 0] = np.exp(values[:, 0])
            rows[:, self.columns(design.role).reshape(len(self.members), -1)] = design.chances(logits)
            if design.terms:
                rows[:, block] = design.effects(rows[:, block])
        if TOTAL in self.variables:
            rows[:, self._total] = rows[:, self.columns("superpopulation")].sum(axis=1)

    def prior_draws(self, draws: int, rng: np.random.Generator) -> dict[str, Floats]:
        rows = np.zeros((draws, self.width))
        names: dict[str, None] = {}
        for group, part in enumerate(self.members):
            for name, values in part.prior_draws(draws, rng).items():
                names[name], columns = None, self.columns(name)[group]
                rows[:, columns] = values.reshape(draws, *np.shape(columns))
        for design, block in zip(self.designs, self._blocks, strict=True):
            rows[:, block] = design.prior_draws(draws, rng)
            if design.random:
                rows[:, self._random_blocks[design.role]] = design.random.prior_draws(draws, rng)
            names |= dict.fromkeys([design.role, f"{design.role}_effect", f"{design.role}_sd"])
        self.finish(rows)
        return {name: self.variables[name].read(rows, self.coords) for name in names if name in self.variables}

    def plain_fits(self, fit: Fit) -> dict[str | None, Fit]:
        if not self.parts.is_split and not self.model._formulas:
            return {None: fit}
        fits = {}
        for index, (group, survey) in enumerate(self.parts.surveys.items()):
            variables = {
                name: Draws(values[:, :, index], dims[1:]) if self._is_by_group(name) else Draws(values, dims)
                for name, (values, dims) in fit._variables.items()
                if name in self.members[0].variables
            }
            fits[group] = part = type(fit)(self.plain, survey, fit._settings, variables, fit._statistics, fit._coords)
            part._caveats = self.members[index].caveats
        return fits


class LinkedSampler(GroupedSampler):
    """The groups move together by NUTS."""

    def link(
        self, targets: Sequence[Any], coordinates: Mapping[str, Coordinates], starts: Any, rng: np.random.Generator
    ) -> tuple[Linked, Nuts]:
        link, position, scales = new_link(self.designs, coordinates, np.array(starts), self.information, rng)
        nuts = new_nuts(position, dense=len(position) <= LARGEST_DENSE, acceptance=0.9)
        nuts.metric[:, : len(scales)] *= scales
        nuts.inverse_metric[:, : len(scales)] /= scales
        return Linked(link, stack(targets)), nuts

    def start(self, rng: np.random.Generator, warmup: int) -> NutsChain:
        raise NotImplementedError

    @cached_property
    def information(self) -> Floats:
        """Roughly the precision that the data give to each level of the random effects.

        It is the variance of the log likelihood's slope, in a short run with every sd held still. That run has a
        seed of its own, so all chains share their coordinates, as a Bayes factor needs.
        """
        first = self._blocks[-1].stop - self.coefficients.start if self._blocks else 0
        levels = slice(first, self.coefficients.stop - self.coefficients.start)
        pilot, still = copy.copy(self), Gamma(400, 400 / PILOT_SD)
        pilot.information = np.zeros(levels.stop - levels.start)
        if not self._random_blocks:
            return pilot.information
        pilot.designs = [d._replace(random=d.random and d.random._replace(prior=still)) for d in self.designs]
        chain, slopes = pilot.start(np.random.default_rng(0), PILOT_WARMUP), []
        chain.warm_up(PILOT_WARMUP)
        for _ in range(PILOT_DRAWS):
            chain.advance(np.zeros((1, self.width)))
            slopes.append(chain._nuts.gradient[levels].copy())
        return np.maximum(np.nan_to_num(np.var(slopes, axis=0), posinf=0) - 1, 0) / PILOT_SD**2

    def chain(self, nuts: Nuts, warmup: int, kernel: Callable[[bool, Floats], None]) -> NutsChain:
        return NutsChain(nuts, warmup, partial(self._advance, kernel))

    def _advance(self, kernel: Callable[[bool, Floats], None], tuning: bool, rows: Floats) -> None:
        kernel(tuning, rows)
        if not tuning:
            self.finish(rows)
