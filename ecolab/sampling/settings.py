"""The settings that, with a model and its data, fix a fit's draws."""

import secrets
from dataclasses import dataclass, replace
from typing import Self

import psutil

from .._checks import whole_number

MAX_CHAINS = 256
# A fit that was given no number of draws is judged at these multiples of its model's usual number, and ends at the
# first at which it has converged. The rule looks at the draws alone, so a seed still fixes the result.
CHECKPOINTS = (1, 2, 3, 4, 6, 8)


@dataclass(frozen=True)
class Settings:
    draws: int
    chains: int
    seed: int
    warmup: int
    until_converged: bool = False  # whether ``draws`` is only the first of the checkpoints

    @classmethod
    def checked(cls, draws: int, chains: int, seed: int | None, warmup: int, until_converged: bool = False) -> Self:
        if whole_number("chains", chains) > MAX_CHAINS:
            raise ValueError(f"chains must be at most {MAX_CHAINS}; got {chains}. Did you mean draws?")
        return cls(
            draws=whole_number("draws", draws),
            chains=int(chains),
            seed=chosen_seed(seed),
            warmup=whole_number("warmup", warmup),
            until_converged=until_converged,
        )

    def exactly(self, draws: int) -> Self:
        return replace(self, draws=draws, until_converged=False)

    def arguments(self) -> dict[str, int]:
        """Those of ``model.fit`` that ask for these settings."""
        draws = {} if self.until_converged else {"draws": self.draws}
        return draws | {"chains": self.chains, "seed": self.seed, "warmup": self.warmup}


def chosen_seed(seed: int | None) -> int:
    """The user's, or a fresh one for the result to record."""
    return secrets.randbits(31) if seed is None else whole_number("seed", seed, 0)


def check_memory(draws: int, chains: int, width: int) -> None:
    """Refuse a fit whose draws, with the working copies that a summary makes, would not fit in memory."""
    needed, allowed = 8 * draws * chains * width, psutil.virtual_memory().total // 3
    if needed > allowed:
        raise ValueError(
            f"{chains} chains of {draws:,} draws would take {needed / 1e9:,.1f} GB, over a third of this "
            f"computer's memory. Ask for at most {allowed // (8 * chains * width):,} draws."
        )
