"""Bias and coverage of every model at its default settings: ``python benchmarks/defaults.py [WORD ...]``.

The populations are in ``populations/``. None was drawn from a prior, or made by ecolab. With words, only the cases
whose family, model and population hold them all are run.
"""

import argparse
import dataclasses
import hashlib
import importlib
import json
import os
import pkgutil
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import populations
from populations.cases import DERIVED, Case
from printing import print_heading, print_row

import ecolab as el


@cache
def cases() -> dict[str, Case]:
    found = {}
    for module in pkgutil.iter_modules(populations.__path__):
        for case in getattr(importlib.import_module(f"populations.{module.name}"), "CASES", ()):
            found[f"{module.name} {case.model!r} {case.population}"] = case
    return found


def judge(name: str, options: argparse.Namespace, number: int) -> dict[str, Any]:
    """Simulate and fit one survey. A survey that the model refuses has no results."""
    case, began = cases()[name], time.process_time()
    data, truth = case.survey(np.random.default_rng([options.seed, number, *case.population.encode()]))
    model = dataclasses.replace(case.model, defaults=options.defaults) if options.defaults else case.model
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            fit = model.fit(data, seed=number, threads=1, progress=False)
        except el.DataError:
            return {"results": {}}
    results = {}
    for result, value in truth.items():
        derive = {**DERIVED, **case.derived}.get(result)
        draws = (derive(fit.posterior) if derive else fit.posterior[result]).values
        low, median, high = np.quantile(draws, [0.025, 0.5, 0.975], axis=(0, 1))
        held = float(np.mean((low <= value) & (value <= high)))
        results[result] = [float(np.mean(value)), float(np.mean(median)), held]
    return {
        "results": results,
        "unconverged": bool(fit._convergence_warnings),
        "warned": any(not caveat.routine for caveat in fit._caveats),
        "seconds": time.process_time() - began,
    }


def surveys(name: str, options: argparse.Namespace, pool: ProcessPoolExecutor) -> Iterator[dict[str, Any]]:
    """Those kept in the folder, if there is one, and then the rest."""
    count, done = options.surveys or cases()[name].surveys, []
    key = hashlib.sha256(f"{name} {options.defaults} {options.seed}".encode()).hexdigest()[:16]
    path = options.folder / f"{key}.jsonl" if options.folder else Path(os.devnull)
    if path.is_file():
        done = [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]
    yield from done[:count]
    with path.open("a", encoding="utf-8") as file:
        for record in pool.map(partial(judge, name, options), range(len(done), count)):
            print(json.dumps(record), file=file, flush=True)
            yield record


def report(case: Case, records: list[dict[str, Any]]) -> None:
    """Each result's coverage, and in brackets the median error of its posterior median, over the mean truth."""
    fits = pd.DataFrame([record for record in records if record["results"]])
    cells = []
    for result in fits["results"][0]:
        truth, median, held = np.array([each[result] for each in fits["results"]]).T
        error, scale = np.median(median - truth), abs(truth.mean())
        is_few = result.endswith("abundance") and scale < 5  # a percentage of next to nothing would mislead
        cells.append(f"{result} {100 * held.mean():.0f} ({f'{error:+.1f}' if is_few else f'{error / scale:+.0%}'})")
    refused = f" of {len(records)}" * (len(fits) < len(records))
    options = (
        f"{field.name}={getattr(case.model, field.name)!r}"
        for field in dataclasses.fields(case.model)
        if field.name != "priors" and getattr(case.model, field.name) != field.default
    )
    print_row(
        f"`{type(case.model).__name__}({', '.join(options)})`".replace("|", r"\|"),
        case.population,
        f"{len(fits)}{refused}",
        *(str(fits[column].sum()) for column in ("warned", "unconverged")),
        f"{fits['seconds'].median():.1f}",
        ", ".join(cells),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--surveys", type=int, help="for each case, in place of the number that the docs report")
    parser.add_argument("--defaults", help="the release whose default priors to use, such as 0.1")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--processes", type=int, help="one for each core unless given")
    parser.add_argument("--folder", type=Path, help="keep each survey's results here, and resume from them")
    arguments = parser.parse_args()
    if arguments.folder:
        arguments.folder.mkdir(parents=True, exist_ok=True)
    print_heading("Model", "Population", "Fits", "Warned", "Unconverged", "Seconds", "Coverage, % (bias)")
    with ProcessPoolExecutor(arguments.processes) as executor:
        for title, one in cases().items():
            if all(word in title for word in arguments.words):
                report(one, list(surveys(title, arguments, executor)))
