"""One way of making data and analysing them, and a single replicate of it."""

from __future__ import annotations

import copy
import dataclasses
import inspect
import math
import threading
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import CancelledError
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..data.errors import some
from ..data.survey import Survey
from ..models.base import Model
from ..models.defaults import Unstated
from ..sampling import diagnostics
from ..sampling.fit import Draws, Fit

REHEARSALS = 20


class Estimate(NamedTuple):
    """What one fit said of one result."""

    result: str
    truth: float
    mean: float
    sd: float
    low: float
    high: float
    ess: float
    r_hat: float
    converged: bool


class Replicate(NamedTuple):
    """The estimates from one simulated survey, or the error that prevented them."""

    scenario: str
    number: int
    estimates: tuple[Estimate, ...] = ()
    error: str | None = None


class Scenario:
    """How to simulate a survey and how to fit it, for ``el.study``.

    Parameters
    ----------
    model
        The model that simulates the data, and that is fitted to them unless ``fit_with`` is given.
    **simulation
        Arguments of ``model.simulate``, such as ``population=500``. A value that ``simulate`` would draw from
        the prior is drawn afresh in each replicate.
    fit_with
        A different model to fit.
    alter
        A function from the simulated data to the data that are fitted. The truth stays that of the simulation.
    results
        The names of the results to judge. Unless given: those that a fit leads with, if they have a true value.
    derived
        More results, by name. Each is a function of an xarray Dataset, and is applied to the posterior and to
        the truth alike, as in ``{"peak": lambda r: r["abundance"].max("occasion")}``.
    draws, chains, warmup
        As for ``model.fit``.
    """

    def __init__(
        self,
        model: Model,
        *,
        fit_with: Model | None = None,
        alter: Callable[[Any], Survey] | None = None,
        results: str | Iterable[str] | None = None,
        derived: Mapping[str, Callable[[xr.Dataset], xr.DataArray]] | None = None,
        draws: int | None = None,
        chains: int = 4,
        warmup: int | None = None,
        **simulation: Any,
    ) -> None:
        self._model: Any = _checked_model("model", model)
        self._fitted = model if fit_with is None else _checked_model("fit_with", fit_with)
        self._alter, self._simulation = alter, simulation
        self._results = None if results is None else (results,) if isinstance(results, str) else tuple(results)
        self._derived = dict(derived or {})
        self._settings = self._fitted._settings(draws, chains, 0, warmup)
        for name, function in [*([] if alter is None else [("alter", alter)]), *self._derived.items()]:
            if not callable(function):
                raise TypeError(f"{name} must be a function; got {function!r}.")
        if self._results == () and not self._derived:
            raise ValueError("results is empty, so there would be nothing to judge.")
        self._check_simulation()
        self._rehearse()

    def _check_simulation(self) -> None:
        if "seed" in self._simulation:
            raise TypeError("Give the seed to el.study, which derives one for each replicate.")
        known = inspect.signature(self._model.simulate).parameters
        if unknown := [name for name in self._simulation if name not in known]:
            raise TypeError(
                f"{type(self._model).__name__}.simulate has no argument {some(map(repr, unknown))}. "
                f"It has {some([name for name in known if name != 'seed'], 20)}."
            )

    def _rehearse(self) -> None:
        """Meet a mistake now, and not once in every replicate. One unlucky survey does not show a mistake."""
        for seed in range(1, REHEARSALS + 1):
            try:
                data = self._model.simulate(**self._simulation, seed=seed)
                sampler = self._fitted._bind(data if self._alter is None else self._alter(data))
            except Exception:
                if seed == REHEARSALS:
                    raise
            else:
                self._check_results(sampler.variables)
                return

    def _check_results(self, variables: Iterable[str]) -> None:
        if unknown := [name for name in self._results or () if name not in variables]:
            raise ValueError(f"The fit has no result called {some(map(repr, unknown))}. It has {some(variables, 20)}.")

    def _arguments(self) -> dict[str, Any]:
        """All that decides a replicate, apart from the seed."""
        settings = {name: getattr(self._settings, name) for name in ("draws", "chains", "warmup")}
        settings["until_converged"] = self._settings.until_converged or None
        return {
            "model": self._model,
            **self._simulation,
            "fit_with": None if self._fitted is self._model else self._fitted,
            "alter": self._alter,
            "results": self._results,
            "derived": self._derived or None,
            **settings,
        }

    def _as_in_format_1(self) -> Scenario:
        """As release 0.1 ran the same call: with its default priors unless others are named, and a fixed length."""

        def earlier(model: Model) -> Model:
            return dataclasses.replace(model, defaults="0.1") if isinstance(model.defaults, Unstated) else model

        scenario = copy.copy(self)
        scenario._model = earlier(self._model)
        scenario._fitted = scenario._model if self._fitted is self._model else earlier(self._fitted)
        scenario._settings = self._settings.exactly(self._settings.draws)
        return scenario

    def _replicate(self, name: str, seed: int, number: int, stop: threading.Event | None = None) -> Replicate:
        """Simulate, fit and compare. Raises only ``CancelledError``, once ``stop`` is set or Python is ending."""
        try:
            return Replicate(name, number, self._estimates(*self._fit(seed, number, stop)))
        except CancelledError:
            raise
        except Exception as error:
            return Replicate(name, number, error=f"{type(error).__name__}: {error}")

    def _fit(self, seed: int, number: int, stop: threading.Event | None = None) -> tuple[Survey, Fit]:
        """The simulated data and the fit. Scenarios share their random numbers, replicate by replicate."""
        for_data, for_fit = np.random.SeedSequence(seed, spawn_key=(number,)).spawn(2)
        simulated = self._model.simulate(**self._simulation, seed=np.random.default_rng(for_data))
        settings = self._settings
        run = self._fitted.start(
            simulated if self._alter is None else self._alter(simulated),
            draws=None if settings.until_converged else settings.draws,
            chains=settings.chains,
            warmup=settings.warmup,
            seed=int(for_fit.generate_state(1)[0]),
            threads=1,
        )
        try:
            while not run._wait_briefly(math.inf):  # wait() would raise each fit's warnings
                if stop is not None and stop.is_set():
                    raise CancelledError
        finally:
            run.stop()
        if run._error is not None:
            raise run._error
        if run.status == "stopped":  # Python is ending, and a fit cut short is no replicate
            raise CancelledError
        return simulated, run.fit

    def _estimates(self, simulated: Survey, fit: Fit) -> tuple[Estimate, ...]:
        self._check_results(fit._variables)
        names = self._results
        if names is None:
            names = tuple(name for name in fit._headline if name in (simulated.truth or {}))
        truth = self._truth(simulated, fit, fit._variables if self._derived else names)
        pairs = {name: (fit.posterior[name], truth[name]) for name in names}
        pairs |= {name: (function(fit.posterior), function(truth)) for name, function in self._derived.items()}
        if not pairs:
            raise ValueError("None of the fit's main results has a true value. Name some in results=.")
        diverging = fit._statistics.get("diverging")
        followed = not diagnostics.divergence_warnings(diverging and diverging.values)
        return tuple(
            estimate for name, pair in pairs.items() for estimate in _compared(fit, name, *pair, followed=followed)
        )

    def _truth(self, simulated: Survey, fit: Fit, names: Iterable[str]) -> xr.Dataset:
        """True values laid out as the fit's results are. NaN where the simulation had no such thing."""
        variables, coords = fit._variables, fit._coords
        if self._fitted is not self._model or self._alter is not None:
            sampler = self._model._bind(simulated)
            dims_of, coords = {name: where.dims for name, where in sampler.variables.items()}, sampler.coords
        else:
            dims_of = {name: draws.dims for name, draws in variables.items()}
        truth = {}
        for name in names:
            like = fit.posterior[name].isel(chain=0, draw=0, drop=True)
            value, dims = (simulated.truth or {}).get(name), dims_of.get(name, ())
            labels = {dim: np.asarray(coords[dim]) for dim in dims}
            if value is not None and np.ndim(value) == 0:  # a constant is true of every entry
                truth[name] = xr.full_like(like, value, dtype=float)
            elif value is not None and dims == like.dims and np.shape(value) == tuple(map(len, labels.values())):
                truth[name] = xr.DataArray(np.asarray(value, dtype=float), labels, dims).reindex_like(like)
            else:
                truth[name] = xr.full_like(like, np.nan, dtype=float)
        return xr.Dataset(truth)

    def __repr__(self) -> str:
        usual = {"chains": 4, "warmup": self._fitted._WARMUP, "until_converged": True}
        usual |= {"draws": self._settings.draws} if self._settings.until_converged else {}
        shown = [
            f"{name}={getattr(value, '__name__', None) or repr(value)}"
            for name, value in self._arguments().items()
            if name != "model" and value is not None and (name not in usual or value != usual[name])
        ]
        return f"Scenario({', '.join([repr(self._model), *shown])})"


def _checked_model(name: str, value: object) -> Model:
    if not isinstance(value, Model):
        raise TypeError(f"{name} must be a model, such as el.JollySeber(); got {value!r}.")
    return value


def _compared(fit: Fit, name: str, draws: xr.DataArray, truth: xr.DataArray, *, followed: bool) -> list[Estimate]:
    """An estimate for each entry of a result. ``followed`` says that the sampler seldom diverged."""
    if not isinstance(draws, xr.DataArray) or not {"chain", "draw"} <= set(draws.dims):
        raise ValueError(f"The derived result {name!r} must keep the dimensions chain and draw.")
    draws = draws.transpose("chain", "draw", ...)
    dims = tuple(map(str, draws.dims[2:]))
    coords = {dim: draws[dim].values.tolist() for dim in dims}
    alone = Fit(fit.model, fit.data, fit._settings, {name: Draws(draws.values.astype(float), dims)}, {}, coords)
    table = alone.summary(name)
    estimates = []
    for entry, true, row in zip(table.index, truth.transpose(*dims).values.flat, table.values.tolist(), strict=True):
        mean, sd, low, high, bulk, tail, r_hat = row
        ess = min(bulk, tail)
        converged = followed and ess >= diagnostics.MIN_ESS and r_hat <= diagnostics.MAX_R_HAT
        estimates.append(Estimate(entry, float(true), mean, sd, low, high, ess, r_hat, converged))
    return estimates
