"""A model with no kernel, for tests that need to hold, slow or break a chain."""

import threading
import time
from dataclasses import dataclass, field
from typing import ClassVar

import ecolab as el
from ecolab.models.base import Model
from ecolab.sampling.contract import Variable

DATA = el.CaptureHistories(["110", "101"])


@dataclass(frozen=True, kw_only=True, repr=False)
class Toy(Model):
    """Independent uniform draws, once ``gate`` is open."""

    gate: threading.Event | None = field(default=None)
    error: Exception | None = None
    seconds_each: float = 0.0
    repeats: int = 1  # how many times each value is drawn before the next, to make the chains mix slowly

    _DATA: ClassVar = el.CaptureHistories
    _DEFAULT_PRIORS: ClassVar = {}

    def _sampler(self, data):
        return ToySampler(self)


class ToySampler:
    def __init__(self, model, rng=None):
        self.model, self.rng = model, rng
        self.age, self.value = 0, 0.0
        self.width, self.variables, self.statistics = 1, {"survival": Variable(0)}, {}
        self.coords, self.caveats = {}, []

    def start(self, rng, warmup):
        return ToySampler(self.model, rng)

    def prior_draws(self, draws, rng):
        return {}

    def warm_up(self, iterations):
        if self.model.gate is not None:
            self.model.gate.wait()

    def advance(self, rows):
        if self.model.error is not None:
            raise self.model.error
        time.sleep(self.model.seconds_each * len(rows))
        for row in rows:
            row[0] = self.value = self.value if self.age % self.model.repeats else self.rng.random()
            self.age += 1


def until(condition, patience=120):
    """Wait for something that must happen. The limit is there only so that a failure does not hang."""
    deadline = time.monotonic() + patience
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
