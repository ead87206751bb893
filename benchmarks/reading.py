"""How long capture files take to load, and how that grows with their size: ``python benchmarks/reading.py``."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import ecolab as el

SIZES = (250_000, 500_000, 1_000_000)  # captures
OCCASIONS = 20
CAPTURES_EACH = 3
REPEATS = 3


def simulated(captures: int) -> pd.DataFrame:
    """One row a capture, in order of date."""
    rng = np.random.default_rng(1)
    animals = -(-captures // CAPTURES_EACH)
    occasion = rng.random((animals, OCCASIONS)).argsort(axis=1)[:, :CAPTURES_EACH].ravel()[:captures]
    animal = np.arange(captures) // CAPTURES_EACH
    days = pd.date_range("2020-03-01", periods=OCCASIONS, freq="7D").strftime("%d/%m/%Y")
    table = {"ring": [f"A{n:07}" for n in animal], "date": days[occasion], "sex": np.where(animal % 2, "f", "m")}
    return pd.DataFrame(table).assign(occasion=occasion).sort_values("occasion")


def matrix_of(captures: pd.DataFrame) -> np.ndarray:
    animal = pd.factorize(captures["ring"])[0]
    matrix = np.zeros((animal.max() + 1, OCCASIONS), dtype=int)
    matrix[animal, captures["occasion"]] = 1
    return matrix


def strings_of(captures: pd.DataFrame) -> list[str]:
    return ["".join(map(str, row)) for row in matrix_of(captures).tolist()]


LAYOUTS: dict[str, Callable[[pd.DataFrame], str]] = {
    "one row a capture": lambda captures: captures.drop(columns="occasion").to_csv(index=False),
    "one column an occasion": lambda captures: pd.DataFrame(matrix_of(captures)).add_prefix("t").to_csv(index=False),
    "ch column": lambda captures: pd.DataFrame({"ch": strings_of(captures)}).to_csv(index_label="id"),
    "MARK": lambda captures: "".join(f"{history} 1;\n" for history in strings_of(captures)),
    "secr": lambda captures: "".join(
        f"wood {ring} {at + 1} T1\n" for ring, at in zip(captures["ring"], captures["occasion"], strict=True)
    ),
}


def seconds_to_load(path: Path, captures: int) -> float:
    start = time.process_time()
    data = el.read_captures(path)
    seconds = time.process_time() - start
    if data.n_captures != captures:
        raise SystemExit(f"Read {data.n_captures:,} of {captures:,} captures.")
    return seconds


def main() -> None:
    results: dict[str, dict[str, float]] = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "captures.txt"
        for size in SIZES:
            captures = simulated(size)
            for layout, write in LAYOUTS.items():
                path.write_text(write(captures), encoding="utf-8")
                best = min(seconds_to_load(path, size) for _ in range(REPEATS))
                results.setdefault(f"{size:,}", {})[layout] = best
    print(f"Processor seconds to load, by number of captures (best of {REPEATS})")
    print(pd.DataFrame(results).round(2).to_string())


if __name__ == "__main__":
    main()
