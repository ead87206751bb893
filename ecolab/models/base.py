"""What every model shares: its priors, and the way in which it is fitted."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from .._checks import one_of
from ..data.survey import Survey
from ..priors.distributions import Distribution, LocationScale
from ..sampling.contract import Caveat, Sampler
from ..sampling.fit import Fit
from ..sampling.run import Run
from ..sampling.settings import Settings
from .defaults import LATEST, RELEASES

if TYPE_CHECKING:
    from ..analysis.checks.result import Check


class Priors(Mapping[str, Distribution]):
    """A read-only dict that, unlike a mapping proxy, can be hashed and sent to another process."""

    def __init__(self, priors: Mapping[str, Distribution]) -> None:
        self._priors = dict(priors)

    def __getitem__(self, name: str) -> Distribution:
        return self._priors[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._priors)

    def __len__(self) -> int:
        return len(self._priors)

    def __hash__(self) -> int:
        return hash(frozenset(self._priors.items()))

    def __repr__(self) -> str:
        return repr(self._priors)


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class Model:
    """A model is a set of assumptions and priors. It holds no data, so one model can be fitted many times."""

    priors: Mapping[str, Distribution] = dataclasses.field(default_factory=dict)
    defaults: str = LATEST  # the release whose default priors stand in for those not given

    _DATA: ClassVar[type[Survey]]
    _DEFAULT_PRIORS: ClassVar[Mapping[str, Distribution]]
    _DRAWS: ClassVar[int] = 2000
    _WARMUP: ClassVar[int] = 600
    _FIT: ClassVar[type[Fit]] = Fit
    # The results that a fit leads with, and those too fine-grained to summarise or judge unless asked for.
    _HEADLINE: ClassVar[tuple[str, ...]] = (
        "total_superpopulation",
        "superpopulation",
        "survival",
        "detection",
        "recovery",
        "stay",
        "survival_effect",
        "detection_effect",
        "recovery_effect",
    )
    _DETAIL: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        one_of("defaults", self.defaults, RELEASES)
        priors = {} if self.priors is None else self.priors
        if not isinstance(priors, Mapping):
            raise TypeError(f"priors must be a dict, as in {{'detection': el.Beta(10, 20)}}; got {priors!r}.")
        for name, prior in priors.items():
            if name not in self._DEFAULT_PRIORS:
                known = ", ".join(map(repr, self._DEFAULT_PRIORS))
                raise ValueError(f"{type(self).__name__} has no prior called {name!r}; it has {known}.")
            family = type(self._DEFAULT_PRIORS[name])
            if not isinstance(prior, family):
                raise TypeError(f"The prior on {name} must be an el.{family.__name__}; got {prior!r}.")
        object.__setattr__(self, "priors", Priors(priors))

    def fit(
        self,
        data: Survey,
        *,
        draws: int | None = None,
        chains: int = 4,
        seed: int | None = None,
        warmup: int | None = None,
        threads: int | None = None,
        progress: bool = True,
    ) -> Fit:
        """Sample the posterior. An interrupt (Ctrl-C, or the notebook's stop button) keeps the draws so far.

        Parameters
        ----------
        draws
            The number kept from each chain. Without it, the fit keeps its model's usual number, 2,000 for most,
            and then runs on until its results have converged, to at most eight times that number.
        warmup
            The number of iterations spent on tuning first: 600 for most models.
        seed
            The same seed gives the same draws. Without one, the fit records the seed that it chose.
        threads
            At most one for each chain and each core, unless given. The draws do not depend on it.
        progress
            Whether to show a progress bar, when the fit takes long enough to need one.
        """
        run = self.start(data, draws=draws, chains=chains, seed=seed, warmup=warmup, threads=threads)
        return run.wait(progress=progress)

    def start(
        self,
        data: Survey,
        *,
        draws: int | None = None,
        chains: int = 4,
        seed: int | None = None,
        warmup: int | None = None,
        threads: int | None = None,
    ) -> Run:
        """Begin the same fit in the background, and return at once with a handle on it."""
        run = Run(self, data, self._settings(draws, chains, seed, warmup), threads)
        run.resume()
        return run

    def check_prior(self, data: Survey, *, replicates: int | None = None, seed: int | None = None) -> Check:
        """What the priors predict on the design of these data, and whether the data conflict with that.

        It fits nothing. The result and ``replicates`` are as for ``fit.check``. Without a ``seed``, the result
        says which it chose.
        """
        from ..analysis.checks.running import check_prior

        return check_prior(self, data, replicates, seed)

    def _settings(self, draws: int | None, chains: int, seed: int | None, warmup: int | None) -> Settings:
        warmup = self._WARMUP if warmup is None else warmup
        return Settings.checked(self._DRAWS if draws is None else draws, chains, seed, warmup, draws is None)

    def _bind(self, data: Survey) -> Sampler:
        self._check_type(data)
        return self._sampler(data)

    def _check_type(self, data: Survey) -> None:
        if not isinstance(data, self._DATA):
            raise TypeError(f"{type(self).__name__} is fitted to el.{self._DATA.__name__}; got {type(data).__name__}.")

    def _sampler(self, data: Any) -> Sampler:
        raise NotImplementedError

    def _judge(self, fit: Fit) -> list[Caveat]:
        """Caveats that only the draws can reveal."""
        return []

    @property
    def _follows_0_1(self) -> bool:
        """Whether to give the posterior that release 0.1 gave, as the fits saved by it need."""
        return self.defaults == "0.1"

    def _prior(self, name: str) -> Any:
        return self.priors.get(name, self._DEFAULT_PRIORS[name])

    def _arguments(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __repr__(self) -> str:
        arguments = self._arguments()
        arguments["priors"] = arguments.pop("priors") or None
        arguments["defaults"] = None if arguments.pop("defaults") == LATEST else self.defaults
        shown = (f"{name}={value!r}" for name, value in arguments.items() if value is not None)
        return f"{type(self).__name__}({', '.join(shown)})"


def refuse_hyperpriors(model: Model) -> None:
    for name, prior in model.priors.items():
        if isinstance(prior, LocationScale) and prior._hyperpriors:
            raise ValueError(f"The prior on {name} needs numbers for its location and scale; got {prior!r}.")
