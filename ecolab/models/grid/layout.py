"""A model's tree laid over a survey's occasions: which parameter governs which split, and its prior."""

from __future__ import annotations

import copy
from functools import cached_property

import numpy as np

from ..._types import Bools, Floats, Ints
from ...data.counts import Counts
from ...data.occasions import Occasions
from ...priors.centring import FIXED, edges_of, family_of, hyperprior_table, hyperpriors_of, masses_between
from ...priors.distributions import Beta, Gamma, LocationScale, Normal
from ...priors.partition import ENTRY_TIES, SURVIVAL_TIES, Partition, interval_lengths, occasion_lengths
from ...priors.polya_tree import PolyaTree
from ..defaults import survival_span
from .entry_prior import draw_entry, new_recruits
from .hyperpriors import LEAST_WEIGHT, Centre, Margin
from .model import GridModel, OpenGridModel
from .recruits import Recruits
from .splits import Parameters, Splits

# The default for a survival that only newcomers have. No data bear on it, and were it uniform, the number of animals
# that came and went between two occasions would have no mean.
NEWCOMER_SURVIVAL = Beta(3, 1)


def reported_cells(n_occasions: int, tie: str) -> tuple[Ints, Ints]:
    """A row of the grid and a later interval for each entry of ``survival``: the first pair that it governs."""
    row, interval = np.triu_indices(n_occasions, 1)
    count = {"constant": 1, "free": len(row)}.get(tie, n_occasions - 1)
    return row[:count], interval[:count]


def shares_from_splits(splits: Floats) -> Floats:
    """From the chance of entering now, for those yet to come, to the share that enters in each interval."""
    return -np.diff(np.cumprod(1 - splits, axis=-1), prepend=1, append=0)


class Layout:
    """The entry parameters, then the exit parameters, then ``n_detection`` for detection.

    A tied split has a different probability in intervals of different lengths. So the tree is built with
    ties that also respect length, and each of its splits points to the parameter that it compounds.
    """

    def __init__(
        self, model: GridModel, occasions: Occasions, n_detection: int, surveyed: Bools, catch: float = 0.0
    ) -> None:
        """``catch`` is the number of captures or animals counted, if there are data."""
        self.model, self.occasions, self.surveyed, self.catch = model, occasions, surveyed, catch
        self.entry_tie = model.entry if isinstance(model, OpenGridModel) else None
        is_stated = "entry" in model.priors or (model.centre is not None and "entry" in model.centre._centres)
        # Whether the animals present at the start have a prior apart from that of the later ones.
        self.is_first_apart = self.entry_tie is not None and not is_stated and not model._follows_0_1
        self.lengths = np.array([float(f"{length:.12g}") for length in interval_lengths(occasions.times)])
        self.partition = self._partition()
        index: dict[tuple, int] = {}
        self.parameter: Ints = np.array([index.setdefault(name[:-1], len(index)) for name in self.partition._names])
        self.names = list(index)
        self.n_entry = sum(name[0] == "entry" for name in index)
        self.n_exit = len(index) - self.n_entry
        self.entry_by_time = self.n_entry == len(occasions)
        self.size = len(index) + n_detection
        self.entries, self.exits = slice(self.n_entry), slice(self.n_entry, len(index))
        self.detections = slice(len(index), self.size)
        self.centred = np.zeros(len(index), dtype=bool)
        if self.tree is not None:
            self.centred = self.tree._centred_splits(self.tree.partition)
        self.refer_survival_to(survival_span(model, occasions.times[self.surveyed]))

    def refer_survival_to(self, span: float) -> None:
        """Make each exit parameter the chance of leaving within this length of time, unless a centre governs it."""
        split_lengths = np.array([name[-1] for name in self.partition._names])
        self.unit = self._units(split_lengths, span)
        self.exposure = np.round(split_lengths / self.unit[self.parameter], 12)

    def _partition(self) -> Partition:
        times, lengths, tie = self.occasions.times, self.lengths.tolist(), SURVIVAL_TIES[self.model.survival]

        def exit_name(i: int, j: int) -> tuple:
            return (*tie(i, j), lengths[j])

        if self.entry_tie is None:
            return Partition._cohorts(times, exit_name)
        return Partition._entry_exit(times, lambda i: (*self._entry_name(i), lengths[i]), exit_name)

    def _entry_name(self, interval: int) -> tuple[int, ...]:
        return (0,) if self.is_first_apart and not interval else ENTRY_TIES[str(self.entry_tie)](interval)

    def _units(self, split_lengths: Floats, span: float) -> Floats:
        """The time that each parameter's prior speaks of. For entry and centres, it is the split's own interval."""
        own = np.zeros(len(self.names))
        own[self.parameter] = split_lengths
        own[np.bincount(self.parameter) > 1] = self.lengths[0]
        unit = np.ones(self.size)
        unit[: len(own)] = np.where(self.centred | (np.arange(len(own)) < self.n_entry), own, span)
        return unit

    @cached_property
    def tree(self) -> PolyaTree | None:
        """The model's centre on these occasions. Its splits are the entry and exit parameters, in order."""
        if self.model.centre is None:
            return None
        times, survival = self.occasions.times, self.model.survival
        if self.entry_tie is None:
            return self.model.centre.on(Partition.cohorts(times, survival=survival))
        return self.model.centre.on(Partition._entry_exit(times, self._entry_name, SURVIVAL_TIES[survival]))

    @cached_property
    def priors(self) -> Floats:
        """The Beta weights of yes and no, as (point of the hyperpriors, 2, parameter), but see ``new_parameters``."""
        model = self.model
        weights = np.ones((2, self.size))
        if self.entry_tie == "time":
            weights[1, self.entries] = np.arange(self.n_entry, 0, -1)  # the flat Dirichlet
        elif self.is_first_apart:
            weights[1, self.n_entry - 1] = max(len(self.lengths) - 1, 1)  # uniform for the study as a whole
        elif self.entry_tie == "constant":
            weights[:, 0] = model._prior("entry").a, model._prior("entry").b
        weights[:, self.exits] = [[model._prior("survival").b], [model._prior("survival").a]]
        if self.is_first_apart and "survival" not in model.priors:
            weights[:, self.newcomer_parameters] = [[NEWCOMER_SURVIVAL.b], [NEWCOMER_SURVIVAL.a]]
        weights[:, self.detections] = [[model._prior("detection").a], [model._prior("detection").b]]
        if self.tree is None:
            return weights[None]
        of_tree = np.maximum(self.tree._prior_weights, LEAST_WEIGHT).reshape(-1, len(self.names), 2)
        points = np.repeat(weights[None], len(of_tree), axis=0)
        centred = np.flatnonzero(self.centred)
        points[:, :, centred] = of_tree[:, centred].transpose(0, 2, 1)
        return points

    @property
    def counts_as_met(self) -> Bools:
        """The occasions whose animals make up the superpopulation. Release 0.1 took the unsurveyed ones too."""
        return self.surveyed | self.model._follows_0_1

    @property
    def durations(self) -> Floats:
        """The time that each of those occasions stands for, in a stay; 0 for the others."""
        durations = np.zeros(len(self.lengths))
        durations[self.counts_as_met] = occasion_lengths(self.occasions.times[self.counts_as_met])
        return durations

    @property
    def is_closed(self) -> bool:
        """With one occasion there is no survival or stay to estimate. Release 0.1 reported their priors."""
        return len(self.lengths) == 1 and not self.model._follows_0_1

    @cached_property
    def exit_parameter(self) -> Ints:
        """(row, interval): the parameter for leaving in that interval, or -1 where there is none."""
        index, tie = {name: k for k, name in enumerate(self.names)}, SURVIVAL_TIES[self.model.survival]
        table = np.full((len(self.lengths) + 1, len(self.lengths)), -1)
        for i, j in zip(*np.nonzero(self.partition.cells[:, :-1]), strict=True):
            table[i, j] = index["exit", *tie(i, j)]
        return table

    @cached_property
    def survival_labels(self) -> dict[int, object]:
        """The exit parameters that govern survival from one occasion to the next, each with its label."""
        if self.is_closed:
            return {}
        if self.model.survival == "constant":
            return {self.n_entry: None}
        between, labels = self.occasions.between, self.occasions.labels
        rows = labels if self.entry_tie is None else self.occasions.intervals
        found: dict[int, object] = {}
        for i, j in zip(*reported_cells(len(labels), self.model.survival), strict=True):
            options = {"age": int(j - i), "free": f"{rows[i]}: {between[j - 1]}"}
            found[int(self.exit_parameter[i, j])] = options.get(self.model.survival, between[j - 1])
        return found

    @cached_property
    def reported_as(self) -> Ints:
        """For each exit parameter, its entry of ``survival``. Newcomers get that of the youngest beside them."""
        entry = {k: at for at, k in enumerate(self.survival_labels)}
        for i in range(len(self.lengths) if self.entry_tie and len(self.lengths) > 1 else 0):
            entry.setdefault(self.exit_parameter[i, i], entry[self.exit_parameter[max(i - 1, 0), max(i, 1)]])
        return np.array([entry.get(k, 0) for k in range(self.n_entry, len(self.names))], dtype=np.int64)

    @property
    def newcomer_parameters(self) -> list[int]:
        """The exit parameters that govern only the interval in which an animal enters."""
        return [k for k in range(self.n_entry, len(self.names)) if k not in self.survival_labels]

    def staying(self, survival: Floats) -> Floats:
        """From per-unit survival (..., exit parameter) to the chance of staying, (..., row, interval)."""
        table = survival[..., np.maximum(self.exit_parameter - self.n_entry, 0)] ** self.lengths
        return np.where(self.exit_parameter >= 0, table, 1.0)

    def exit_chances(self, survival: Floats) -> Floats:
        """From the same to the chance that an animal of each row leaves in each interval, (..., row, exit)."""
        staying = self.staying(survival)
        reaching = np.concatenate([np.ones((*staying.shape[:-1], 1)), staying.cumprod(axis=-1)], axis=-1)
        return -np.diff(reaching, append=0, axis=-1) * self.partition.cells

    def prior_draws(self, draws: int, rng: np.random.Generator) -> Floats:
        """(draw, parameter), as the kernel reports them: exits as survival per unit of time."""
        yes, no = self.priors[rng.integers(len(self.priors), size=draws)].transpose(1, 0, 2)
        values = rng.beta(yes, no)
        values[:, self.exits] = rng.beta(no[:, self.exits], yes[:, self.exits]) ** (1 / self.unit[self.exits])
        return values

    def prior_entry(self, values: Floats, rng: np.random.Generator) -> Floats:
        """(draw, interval): the shares that enter under the prior, given rows of ``prior_draws``."""
        splits = values[:, self.entries]
        if len(self.recruits.surveys):
            return draw_entry(self.recruits, values[:, self.exit_parameter.diagonal()] ** self.lengths, rng)
        if self.entry_by_time:
            return shares_from_splits(splits)
        shares = self.constant_entry(splits[:, -1:])
        if self.is_first_apart:
            shares[:, 0] = shares[:, 1:-1].sum(axis=1) * np.exp(rng.logistic(size=len(shares)))
            shares /= shares.sum(axis=1, keepdims=True)
        return shares

    def constant_entry(self, split: Floats) -> Floats:
        """The shares that enter, (..., interval), if ``split`` (..., 1) is the chance in one of the mean length."""
        return shares_from_splits(1 - (1 - split) ** (self.lengths / self.lengths[0]))

    @cached_property
    def recruits(self) -> Recruits:
        """The default prior on entry by time. Copy it for a chain."""
        surveyed = self.surveyed & self.is_first_apart & self.entry_by_time
        catch, has_marks = self.catch / self.surveyed.sum(), self.model._DATA is not Counts
        return new_recruits(self.occasions.times, self.lengths, surveyed, catch, has_marks)

    def new_parameters(self) -> Parameters:
        prior, recruits = self.priors.mean(axis=0), copy.deepcopy(self.recruits)
        tails = np.quantile(self.priors, 0.1, axis=0) < 1
        if self.entry_by_time:
            tails[1, self.entries] = False  # these coordinates count arrivals, whose long tail is towards none
        if len(recruits.surveys):
            weight = recruits.weight[len(recruits.weight) // 2, :-1]  # with no trend
            tails[0, self.entries] = (weight > 0) & (weight * recruits.concentration[0] < 0.5)
        if self.is_first_apart:  # ``place`` has the terms that stand in for these Betas
            prior[:, self.entries if self.entry_by_time else 0] = 0
        if self.n_entry:
            tails = np.column_stack([tails, [False, False]])
        return Parameters(
            n_entry=self.n_entry,
            n_exit=self.n_exit,
            entry_by_time=self.entry_by_time,
            recruits=recruits,
            prior=prior,
            long_tail=np.ascontiguousarray(tails),
            unit=self.unit,
            values=np.zeros((9, self.size + 1)),
        )

    def new_splits(self) -> Splits:
        n_branches, n_nodes = self.partition.n_branches, self.partition._n_nodes
        scratch = (np.zeros(length) for length in (n_branches, n_branches, n_nodes, n_nodes))
        parameter = self.parameter.astype(np.uint32)
        return Splits(self.partition._tree, parameter, self.exposure, *self._splits_by_interval, *scratch)

    @cached_property
    def _splits_by_interval(self) -> tuple[Ints, Ints]:
        splits = {name: split for split, name in enumerate(self.partition._names)}
        intervals = list(enumerate(self.lengths))
        if self.entry_tie is None:
            entering = []
            leaving = [splits[*self.names[self.exit_parameter[i - 1, i]], length] for i, length in intervals[1:]]
            leaving.insert(0, 0)  # no cohort faces the interval before the first occasion
        else:
            entering = [splits[*self.names[min(i, self.n_entry - 1)], length] for i, length in intervals]
            leaving = [splits[*self.names[self.exit_parameter[i, i]], length] for i, length in intervals]
        return np.array(entering, dtype=np.uint32), np.array(leaving, dtype=np.uint32)

    @property
    def hyperpriors(self) -> dict[tuple[str, str], tuple[int, Normal | Gamma]]:
        return hyperpriors_of({} if self.tree is None else self.tree._centres)

    def new_centre(self, rng: np.random.Generator) -> Centre | None:
        """The centre's state, somewhere in the middle of its hyperpriors; None if it has none."""
        if self.tree is None or not self.hyperpriors:
            return None
        centres, margins = self.tree._centres, []
        roles = ("entry", "stay" if "stay" in centres else "exit")
        for role in roles:
            centre, edges = centres.get(role), edges_of(role, self.occasions.times)
            family, mass = FIXED, np.ones_like(edges[:, 1:])
            if isinstance(centre, LocationScale) and centre._hyperpriors:
                family = family_of(centre)
            elif centre is not None:
                mass = masses_between(centre, edges, {})[..., 0].copy()
            margins.append(Margin(family, edges, mass))
        values, uncertain, hyperprior = hyperprior_table([centres.get(role) for role in roles])
        for index, prior in self.hyperpriors.values():
            values[index] = rng.uniform(*prior.interval(0.5))
        return Centre(
            entry=margins[0],
            leaving=margins[1],
            cells=self.partition.cells,
            centred=self.centred,
            concentration=self.tree.concentration,
            values=values,
            uncertain=uncertain,
            hyperprior=hyperprior,
        )
