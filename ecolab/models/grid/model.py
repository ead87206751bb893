"""The options that the models on the grid have in common."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from ..._checks import one_of
from ...priors.distributions import Beta, Distribution, Gamma
from ...priors.partition import ENTRY_TIES, SURVIVAL_TIES
from ...priors.polya_tree import PolyaTree
from ...sampling.contract import Caveat
from ...sampling.fit import Fit
from ..base import Model
from ..sensitivity import default_intensity_caveats, many_priors_caveats


@dataclass(frozen=True, kw_only=True, repr=False)
class GridModel(Model):
    """A model of survival and detection."""

    survival: str = "constant"
    detection: str = "constant"
    centre: PolyaTree | None = None

    _DEFAULT_PRIORS: ClassVar[Mapping[str, Distribution]] = {"survival": Beta(1, 1), "detection": Beta(1, 1)}
    _CENTRES: ClassVar[tuple[str, ...]] = ("exit", "stay")

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of("survival", self.survival, SURVIVAL_TIES)
        one_of("detection", self.detection, ("constant", "time"))
        if self.centre is not None:
            check_centre(self, self.centre, self._CENTRES)
            for role in self.centre._centres:
                if (name := "entry" if role == "entry" else "survival") in self.priors:
                    raise ValueError(
                        f"The centre's {role} and priors[{name!r}] both set the prior on {name}. Drop one."
                    )

    def _judge(self, fit: Fit) -> list[Caveat]:
        layout = getattr(fit._sampler, "members", [fit._sampler])[0].layout
        span, is_centred = layout.unit[layout.n_entry], layout.centred[layout.exits].any()
        return many_priors_caveats(fit, "detection") + (
            [] if is_centred else many_priors_caveats(fit, "survival", span)
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class OpenGridModel(GridModel):
    """A model of entry too, and so of how many animals there were."""

    entry: str = "time"

    _DEFAULT_PRIORS: ClassVar = {
        **GridModel._DEFAULT_PRIORS,
        "entry": Beta(1, 1),
        "intensity": Gamma(0.001, 0.001),  # release 0.1's: the default now follows the size of the catch
    }
    _CENTRES: ClassVar = ("entry", "exit", "stay")

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of("entry", self.entry, ENTRY_TIES)
        if "entry" in self.priors and self.entry != "constant":
            raise ValueError(
                "priors['entry'] is the prior on the one split of entry='constant'. To shape entry over "
                "time, give a centre, such as centre=el.PolyaTree(entry=el.Laplace(3, 1))."
            )

    def _judge(self, fit: Fit) -> list[Caveat]:
        return default_intensity_caveats(fit) + super()._judge(fit)


@dataclass(frozen=True, kw_only=True, repr=False)
class CountedGridModel(OpenGridModel):
    """A model with unmarked animals, which say nothing of when each one entered."""

    def __post_init__(self) -> None:
        self._refuse_age()
        super().__post_init__()

    def _refuse_age(self) -> None:
        if self.survival in ("age", "free"):
            raise ValueError(
                f"{type(self).__name__} takes survival='constant' or 'time': counts do not show how long an "
                "animal has been present, so its leaving cannot depend on that."
            )


def check_centre(model: Model, centre: PolyaTree, allowed: tuple[str, ...]) -> None:
    example = "el.PolyaTree(exit=el.Laplace(8, 2), concentration=10)"
    if not isinstance(centre, PolyaTree):
        raise TypeError(f"centre must be a Polya tree, such as {example}; got {centre!r}.")
    if centre._seen is not None:
        raise ValueError("centre must be a prior tree: a model uses the centre and concentration, not updates.")
    if not centre._centres or not set(centre._centres) <= set(allowed):
        roles = " or ".join(allowed)
        raise ValueError(f"{type(model).__name__} takes a tree centred on {roles}, such as {example}.")
