"""The real spatial surveys, from the formats that their owners publish."""

from pathlib import Path

import numpy as np
import pandas as pd

from .habitat import Habitat
from .spatial_captures import SpatialCaptures
from .upstream import read_r_object

TIGER_PIXEL = 0.336  # km², as SPACECAP states it; the coordinates give 0.322
SKINK_BUFFER = 20.0  # metres: over four times either species' sigma


def tiger_camera_traps(captures: Path, traps: Path, habitat: Path) -> SpatialCaptures:
    cameras, pixels = pd.read_csv(traps), pd.read_csv(habitat).query("HABITAT == 1")
    return SpatialCaptures(
        pd.read_csv(captures).rename(columns={"ANIMAL_ID": "animal", "SO": "occasion", "LOC_ID": "trap"}),
        {"trap": cameras["LOC_ID"], "x": cameras["X_COORD"], "y": cameras["Y_COORD"]},
        usage=cameras.iloc[:, 3:],
        habitat=Habitat(pixels["X_COORD"], pixels["Y_COORD"], pixel_area=TIGER_PIXEL),
        species=["tiger"],
    )


def lake_station_skinks(path: Path) -> SpatialCaptures:
    """Each species is a list by session of (animal, occasion, trap) arrays."""
    traps, tables = read_r_object(path, "LStraps"), []
    for species, name in (("infrapunctatum", "infraCH"), ("lineoocellatum", "lineoCH")):
        for session, history in read_r_object(path, name).items():
            animal, occasion, trap = np.nonzero(history.values)
            names = history[history.dims[0]].values[animal]
            table = {"animal": names, "occasion": occasion + 1, "trap": traps.index[trap]}
            tables.append(pd.DataFrame(table).assign(species=species, session=int(session)))
    return SpatialCaptures(
        pd.concat(tables), traps.reset_index(names="trap"), occasions=3, buffer=SKINK_BUFFER, detector="multi"
    )
