"""The settings that, with a model and its data, fix a fit's draws."""

import secrets
from dataclasses import dataclass, replace
from typing import Self

from .._checks import whole_number
from .resources import size_in_words, usable_memory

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


def check_memory(draws: int, chains: int, width: int, warmup: int = 0, kept: int = 0) -> None:
    """Refuse a fit whose draws, with the working copies that a summary makes, would not fit in memory.

    The warm-up counts too, since tuning holds on to its draws. ``kept`` is how many of the draws exist already.
    """
    memory, each = usable_memory(), 8 * chains * width
    if (needed := each * (draws + warmup)) <= memory.size // 3:
        return
    # A round number a little short of the limit, since the memory in use changes from one call to the next.
    most = int(0.9 * (memory.size // 3 // each - warmup - kept))
    most = round(most, 2 - len(str(most)))
    if most > 0:
        advice = f"Ask for at most {most:,} {'more ' if kept else ''}draws."
    else:
        advice = "There is no room for more draws." if kept else "Ask for fewer chains or a shorter warm-up."
    asked = f"{chains} chains of {draws:,} draws" if chains > 1 else f"{draws:,} draws"
    raise ValueError(f"{asked} would take {size_in_words(needed)}, over a third of {memory.name}. {advice}")
