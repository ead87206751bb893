"""The states of several groups in one named tuple, whose compiled type does not depend on how many there are."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import types

from ..._jit import compiled_form
from ..._types import Ints


class Ragged(NamedTuple):
    """Arrays joined along their first axis.

    Where they differ in another, they are padded with zeros, so a kernel must take that length from elsewhere.
    """

    values: Any
    start: Ints  # (group + 1,)


def stack(states: Sequence[Any]) -> Any:
    """From named tuples of one kind, nested or not, to one with the same fields. Nones stay None."""
    first = states[0]
    if isinstance(first, tuple):
        return type(first)(*map(stack, zip(*states, strict=True)))
    if isinstance(first, np.ndarray):
        start = np.cumsum([0, *map(len, states)])
        widest = np.max([state.shape for state in states], axis=0)[1:]
        values = np.zeros((start[-1], *widest), dtype=np.result_type(*{state.dtype for state in states}))
        for at, state in zip(start[:-1], states, strict=True):
            values[at : at + len(state), *map(slice, state.shape[1:])] = state
        return Ragged(values, start)
    return None if first is None else np.array(states)


def member(stacked: Any, group: int) -> Any:
    """One group's state. Its arrays are views, so a change to them lasts."""
    if isinstance(stacked, Ragged):
        return stacked.values[stacked.start[group] : stacked.start[group + 1]]
    if isinstance(stacked, tuple):
        return type(stacked)(*(member(field, group) for field in stacked))
    return None if stacked is None else stacked[group]


@compiled_form(member)
def _compiled_member(stacked: Any, group: Any) -> Any:
    """numba cannot loop over fields of different types, so the walk above is written out as one expression."""
    kinds: dict[str, type] = {}

    def spell(kind: Any, path: str) -> str:
        if not isinstance(kind, types.BaseNamedTuple):
            return "None" if isinstance(kind, types.NoneType) else f"{path}[group]"
        if kind.instance_class is Ragged:
            return f"{path}.values[{path}.start[group] : {path}.start[group + 1]]"
        kinds[name := f"kind{len(kinds)}"] = kind.instance_class
        fields = (spell(part, f"{path}.{field}") for part, field in zip(kind.types, kind.fields, strict=True))
        return f"{name}({', '.join(fields)})"

    return eval(f"lambda stacked, group: {spell(stacked, 'stacked')}", kinds)
