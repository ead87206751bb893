"""An explorer's settings. Each checks its values, and describes the control that the browser makes for it."""

from collections.abc import Callable, Mapping
from typing import Any

import traitlets

from .._checks import finite_number, one_of, whole_number


class Setting(traitlets.TraitType):
    """An attribute that redraws its widget when set. It is a trait, so ``observe`` and ``link`` work on it.

    ``check`` takes the name and a value, and returns the value to keep or raises. This class has no control.
    """

    name: str

    def __init__(self, check: Callable[[str, Any], Any], **control: Any) -> None:
        super().__init__()
        self.check, self.control = check, control

    def get(self, obj: Any, cls: Any = None) -> Any:
        return obj._settings[self.name]

    def set(self, obj: Any, value: Any) -> None:
        obj._change(**{self.name: value})


def slider(
    label: str,
    low: float,
    high: float,
    step: float | None = None,
    *,
    symbol: str = "",
    unit: str = "",
    check: Callable[[str, Any], float] | None = None,
) -> Setting:
    """A number from ``low`` to ``high``. It is whole if ``step`` is an int, and on a log scale if there is none.

    A ``check`` of its own lets Python set numbers that the slider cannot reach.
    """

    def in_range(name: str, value: Any) -> float:
        number = whole_number(name, value, int(low)) if isinstance(step, int) else finite_number(name, value)
        if not low <= number <= high:
            raise ValueError(f"{name} must be from {low:g} to {high:g}; got {value!r}.")
        return number

    control = {"label": label, "symbol": symbol, "unit": unit, "low": low, "high": high, "step": step}
    return Setting(check or in_range, kind="slider", **control)


def choice(label: str, options: Mapping[str, str]) -> Setting:
    """One of the keys of ``options``, whose values are the words in the drop-down list."""
    return Setting(
        lambda name, value: one_of(name, value, options), kind="dropdown", label=label, options=list(options.items())
    )


def text(label: str, placeholder: str = "") -> Setting:
    def check(name: str, value: Any) -> str:
        if not isinstance(value, str):
            raise ValueError(f"{name} must be text; got {value!r}.")
        return value

    return Setting(check, kind="text", label=label, placeholder=placeholder)


def random_seed() -> Setting:
    return Setting(lambda name, value: whole_number(name, value, 0))
