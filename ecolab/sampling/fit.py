"""The result of fitting a model."""

from __future__ import annotations

import itertools
import os
import textwrap
import warnings
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
import pandas as pd

from .._checks import whole_number
from .._types import Floats
from .._version import __version__
from ..data.errors import some
from . import diagnostics
from .contract import Caveat, InGroups, Sampler, Variable, entry_name
from .settings import Settings, check_memory

if TYPE_CHECKING:
    import altair as alt
    import xarray as xr

    from ..analysis.checks.result import Check
    from ..data.survey import Survey
    from ..models.base import Model
    from .run import Run

COLUMNS = ["mean", "sd", "2.5%", "97.5%", "ess_bulk", "ess_tail", "r_hat"]
WHOLE_STATISTICS = {"diverging": bool, "n_steps": np.int64}


class Draws(NamedTuple):
    values: Floats  # (chain, draw, *dims)
    dims: tuple[str, ...]


class Fit:
    """Draws from a posterior, with the model, data and settings that made them.

    Get one from ``model.fit``, a ``Run`` or ``el.load_fit``. Its constructor is private.
    """

    def __init__(
        self,
        model: Model,
        data: Survey,
        settings: Settings,
        variables: Mapping[str, Draws],
        statistics: Mapping[str, Draws],
        coords: Mapping[str, Any],
        version: str = __version__,
    ) -> None:
        self._model, self._data, self._settings = model, data, settings
        self._variables, self._statistics, self._coords = variables, statistics, coords
        self._version = version
        for values, _ in variables.values():
            values.flags.writeable = False  # summaries are kept, so the draws must not change under them
        self._run: Run | None = None
        self._rows: dict[str, list[float]] = {}

    @classmethod
    def _from_rows(cls, run: Run, settings: Settings, rows: Floats) -> Self:
        def unpack(variables: Mapping[str, Variable]) -> dict[str, Draws]:
            return {name: Draws(where.read(rows, sampler.coords), where.dims) for name, where in variables.items()}

        sampler = run._sampler
        fit = cls(
            run._model,
            run._data,
            settings,
            unpack(sampler.variables),
            unpack(sampler.statistics),
            sampler.coords,
        )
        fit._run = run
        return fit

    @property
    def model(self) -> Model:
        return self._model

    @property
    def data(self) -> Survey:
        return self._data

    @property
    def seed(self) -> int:
        return self._settings.seed

    @property
    def draws(self) -> int:
        """The number of draws in each chain."""
        return self._settings.draws

    @property
    def chains(self) -> int:
        return self._settings.chains

    @cached_property
    def posterior(self) -> xr.Dataset:
        """Every result, with dimensions (chain, draw, ...) and the survey's own labels."""
        return self._dataset(self._variables)

    @cached_property
    def sample_stats(self) -> xr.Dataset:
        """How the sampler fared on each draw, under ArviZ's names."""
        stats = self._dataset(self._statistics)
        return stats.assign(
            {name: stats[name].astype(kind) for name, kind in WHOLE_STATISTICS.items() if name in stats}
        )

    @property
    def warnings(self) -> list[str]:
        """Reasons for caution, in plain words: poor convergence, and results that the data cannot inform."""
        return [*self._convergence_warnings, *(caveat.message for caveat in self._caveats)]

    def summary(self, names: str | Iterable[str] | None = None) -> pd.DataFrame:
        """The mean, sd, central 95% interval and convergence diagnostics of each result, or of those named."""
        entries = self._entries(names)
        for name, draws in entries.items():
            if name not in self._rows:
                low, high = np.quantile(draws, [0.025, 0.975])
                sd = draws.std(ddof=1) if draws.size > 1 else np.nan
                self._rows[name] = [draws.mean(), sd, low, high, *diagnostics.diagnose(draws)]
        return pd.DataFrame([self._rows[name] for name in entries], index=list(entries), columns=COLUMNS)

    def extend(self, draws: int, *, progress: bool = True) -> Fit:
        """A new fit with this many more draws in each chain: the same as having asked for them at the start.

        A fit loaded from a file has no chains to go on from, so it is sampled afresh from its seed. It warns
        if that does not repeat the saved draws, as on another computer or version it may not.
        """
        from .run import Run

        total = self.draws + whole_number("draws", draws)
        check_memory(total, self.chains, self._sampler.width, self._settings.warmup, kept=self.draws)
        if self._run is None:
            run = Run(self._model, self._data, self._settings.exactly(total))
        else:
            run = self._run._branch(total)
        run.resume()
        longer = run.wait(progress=progress)
        if self._run is None and not self._starts_like(longer):
            message = (
                f"The saved draws, made by ecolab {self._version}, could not be repeated on this computer and version. "
                "The longer fit is a fresh sample, and does not begin with them."
            )
            warnings.warn(message, diagnostics.FitWarning, stacklevel=diagnostics.outside_ecolab())
        return longer

    def plot(self) -> alt.TopLevelMixin:
        """The main results as one chart. ``el.plots`` has the others."""
        from ..plots import fits

        return fits.overview(self)

    def check(self, *, replicates: int | None = None, seed: int | None = None) -> Check:
        """Whether the model fits: summaries of the data, beside those of surveys simulated from the posterior.

        There are 1,000 such ``replicates``, or 400 for the slower models. The seed is the fit's, unless given.
        """
        from ..analysis.checks.running import check_fit

        return check_fit(self, replicates, seed)

    def prior_overlap(self) -> pd.DataFrame:
        """For each parameter, the area that its prior and posterior densities share. Over 0.35 is marked ``weak``."""
        from ..analysis.overlap import prior_overlap

        return prior_overlap(self)

    def save(
        self, path: str | os.PathLike[str], *, log_likelihood: bool = False, posterior_predictive: bool = False
    ) -> None:
        """Write a netCDF file that ``el.load_fit`` and ArviZ can open. A failed save leaves any old file whole.

        The options are those of ``to_datatree``.
        """
        from .. import storage

        storage.save_fit(self, path, lambda: self._predictive_groups(log_likelihood, posterior_predictive))

    def to_datatree(self, *, log_likelihood: bool = False, posterior_predictive: bool = False) -> xr.DataTree:
        """The fit in ArviZ's layout, as ``save`` writes it.

        Parameters
        ----------
        log_likelihood
            Add the log likelihood of each animal's record, for ArviZ's ``loo`` and ``compare``. The models of
            unmarked animals have none.
        posterior_predictive
            Add the counts that ``check`` compares, from a survey simulated at each draw, for ArviZ's plots of them.
        """
        from .. import storage

        return storage.to_datatree(self, self._predictive_groups(log_likelihood, posterior_predictive))

    def _predictive_groups(self, log_likelihood: bool, posterior_predictive: bool) -> dict[str, xr.Dataset]:
        if not (log_likelihood or posterior_predictive):
            return {}
        from ..analysis import predictive

        groups = predictive.log_likelihood(self) if log_likelihood else {}
        return groups | (predictive.posterior_predictive(self) if posterior_predictive else {})

    def _starts_like(self, other: Fit) -> bool:
        shared = slice(min(self.draws, other.draws))
        return all(
            np.array_equal(values[:, shared], other._variables[name].values[:, shared])
            for name, (values, _) in self._variables.items()
            if name in other._variables
        )

    @cached_property
    def _sampler(self) -> Sampler:
        return self._model._bind(self._data) if self._run is None else self._run._sampler

    @property
    def _is_split(self) -> bool:
        """Whether this is a fit to several groups."""
        return None not in self._plain_fits()

    def _plain_fits(self) -> dict[str | None, Fit]:
        """A fit with formulas, as one fit without them for each group. Any other fit is its own."""
        return self._sampler.plain_fits(self) if isinstance(self._sampler, InGroups) else {None: self}

    def _dataset(self, variables: Mapping[str, Draws]) -> xr.Dataset:
        import xarray as xr

        coords = {"chain": np.arange(self.chains), "draw": np.arange(self.draws)}
        coords |= {dim: self._coords[dim] for _, dims in variables.values() for dim in dims}
        arrays = {name: (("chain", "draw", *dims), values) for name, (values, dims) in variables.items()}
        return xr.Dataset(arrays, coords)

    def _split(self, name: str, values: Floats) -> dict[str, Floats]:
        """A variable's entries by name, given its values with its own dimensions last."""
        axes = [self._coords[dim] for dim in self._variables[name].dims]
        places = zip(itertools.product(*axes), np.ndindex(*map(len, axes)), strict=True)
        return {entry_name(name, *labels): values[..., *index] for labels, index in places}

    def _entries(self, names: str | Iterable[str] | None = None) -> dict[str, Floats]:
        """Draws as (chain, draw) for each entry. A name may be a variable's or an entry's."""
        entries: dict[str, Floats] = {}
        for name in self._main_results if names is None else [names] if isinstance(names, str) else names:
            variable = name.partition("[")[0]
            found = self._split(variable, self._variables[variable].values) if variable in self._variables else {}
            if not found or (name != variable and name not in found):
                raise ValueError(
                    f"This fit has no result called {name!r}. It has {some(found or self._variables, 20)}."
                )
            entries |= found if name == variable else {name: found[name]}
        return entries

    @property
    def _main_results(self) -> list[str]:
        return [name for name in self._variables if name not in self._model._DETAIL]

    @property
    def _headline(self) -> list[str]:
        return [name for name in self._model._HEADLINE if name in self._variables]

    def _prior_entries(self, draws: int) -> dict[str, Floats]:
        prior = self._sampler.prior_draws(draws, np.random.default_rng(self.seed))
        return {entry: values for name in prior for entry, values in self._split(name, prior[name]).items()}

    @cached_property
    def _caveats(self) -> list[Caveat]:
        known = self._sampler.caveats + self._model._judge(self)
        named = {entry for caveat in known for entry in caveat.entries}
        prior = {
            entry: values
            for entry, values in self._prior_entries(1000).items()
            if not {entry, entry.partition("[")[0]} & named
        }
        return sorted(
            known + diagnostics.barely_informed(self._entries({entry.partition("[")[0] for entry in prior}), prior),
            key=lambda caveat: caveat.routine,
        )

    def _is_uninformed(self, entry: str) -> bool:
        return any(entry in caveat.entries for caveat in self._caveats)

    @cached_property
    def _mixing_warnings(self) -> list[str]:
        """Those that more draws would cure."""
        suspects = [
            name
            for name in self._main_results
            if not diagnostics.clearly_converged(self._variables[name].values.reshape(self.chains, self.draws, -1))
        ]
        return diagnostics.convergence_warnings(self.summary(suspects)) if suspects else []

    @cached_property
    def _convergence_warnings(self) -> list[str]:
        diverging = self._statistics.get("diverging")
        return self._mixing_warnings + diagnostics.divergence_warnings(diverging and diverging.values)

    def _raise_warnings(self) -> None:
        for message in self._convergence_warnings + [c.message for c in self._caveats if not c.routine]:
            warnings.warn(message, diagnostics.FitWarning, stacklevel=diagnostics.outside_ecolab())

    def _key_entries(self, most: int) -> dict[str, Floats]:
        """At most so many entries: the start of the leading result, and the shortest of the other headline ones."""
        lead, *others = self._headline
        leading = list(self._entries(lead))
        others.sort(key=lambda name: len(self._entries(name)))
        while len(self._entries(others)) > most - min(len(leading), most // 2):
            others.pop()
        room = most - len(self._entries(others))
        return self._entries([*leading[:room], *(name for name in self._headline if name in others)])

    @property
    def _settings_line(self) -> str:
        unit = self._data.time_unit
        per_unit = f" Survival is per {unit}." if unit and "survival" in self._variables else ""
        return f"{self.chains} chains of {self.draws:,} draws, seed {self.seed}.{per_unit}"

    def __getstate__(self) -> dict[str, Any]:
        """For sending a fit to another process, without its threads and chains."""
        return {name: value for name, value in vars(self).items() if name != "_sampler"} | {"_run": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """NumPy makes the copies of read-only arrays writable."""
        vars(self).update(state)
        for name, (values, _) in self._variables.items():
            values.flags.writeable = False
            if name in state.get("posterior", ()):
                self.posterior[name].values.flags.writeable = False

    def __repr__(self) -> str:
        lines = [
            f"Fit of {self._model!r}",
            f"  to {self._data._headline()}",
            f"  {self._settings_line}",
            self.summary(self._key_entries(20)).to_string(float_format="{:.5g}".format, max_rows=20, na_rep=""),
        ]
        notes = {caveat.message for caveat in self._caveats if caveat.routine}
        for text in self.warnings:
            lines.append(
                textwrap.fill(f"{'Note' if text in notes else 'Warning'}: {text}", 100, subsequent_indent="  ")
            )
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        from ..plots import card

        return card.fit_card(self)
