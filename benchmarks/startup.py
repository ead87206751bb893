"""Seconds from starting Python to a finished fit, with an empty cache and again: ``python benchmarks/startup.py``."""

import os
import subprocess
import sys
import tempfile
import time

CASES = {
    "import ecolab": "",
    "CJS": "el.CJS().fit(el.datasets.load('prinia'))",
    "JollySeber": "el.JollySeber().fit(el.datasets.load('prinia'))",
    "JollySeber, summary": "el.JollySeber().fit(el.datasets.load('prinia')).summary()",
    "BatchMark": "el.BatchMark().fit(el.datasets.load('weather_loach_simulated'))",
}


def seconds(code: str, cache: str) -> float:
    began = time.perf_counter()
    command = [sys.executable, "-c", f"import ecolab as el; {code}"]
    subprocess.run(command, env=os.environ | {"ECOLAB_CACHE": cache}, check=True, capture_output=True)
    return time.perf_counter() - began


if __name__ == "__main__":
    print(f"{'':<22}{'first':>8}{'later':>8}")
    for name, code in CASES.items():
        with tempfile.TemporaryDirectory() as cache:
            print(f"{name:<22}{seconds(code, cache):>8.1f}{seconds(code, cache):>8.1f}")
