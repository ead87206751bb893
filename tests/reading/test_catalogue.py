"""Each real data set against its tidy copy, which pandas reads here without the input layer."""

import numpy as np
import pandas as pd
import pytest

import ecolab as el
from ecolab.data.catalogue import DATA_SETS

pytestmark = pytest.mark.usefixtures("real_data")


def tidy(shared, name, file):
    return pd.read_csv(shared / "data" / name / f"{file}.csv")


def test_sources_are_the_pinned_files(shared):
    pinned = pd.read_csv(shared / "upstream" / "files.csv")
    listed = {(name, *source) for name, entry in DATA_SETS.items() for source in entry.sources}
    assert listed == set(pinned.itertuples(index=False, name=None))


@pytest.mark.parametrize("name", ["dipper", "gonodontis_moth", "marbled_newt", "shark_bay_dolphin"])
def test_capture_histories(shared, name):
    data, table = el.datasets.load(name), tidy(shared, name, "histories")
    assert np.array_equal(data.matrix, table.filter(regex=r"^t\d+$"))
    assert data.n_animals == len(table)
    assert data.covariates.to_dict("list") == table.filter(["sex"]).to_dict("list")
    assert data.credit and el.datasets.catalogue().loc[name, "type"] == type(data).__name__


def test_dolphin_occasions(shared):
    occasions = tidy(shared, "shark_bay_dolphin", "occasions")
    labels = tuple(f"{row.year} ({row.secondary})" for row in occasions.itertuples())
    assert el.datasets.load("shark_bay_dolphin").labels == labels


@pytest.mark.parametrize(
    ("name", "column", "ages", "arguments"),
    [
        ("mallard_san_luis", "age", {"young": "young", "adult": "adult"}, {"time_unit": "year"}),
        ("mallard_midcontinent", "season", {"adult": "preseason"}, {"adult": "preseason"}),
    ],
)
def test_recoveries(shared, name, column, ages, arguments):
    data, releases, recoveries = (
        el.datasets.load(name),
        tidy(shared, name, "releases"),
        tidy(shared, name, "recoveries"),
    )
    for age, group in ages.items():
        table = recoveries[recoveries[column] == group].pivot(index="release_year", columns="recovery_year")["count"]
        assert np.array_equal(getattr(data, age), table.fillna(0))
        assert np.array_equal(getattr(data, f"{age}_ringed"), releases[releases[column] == group]["ringed"])
        assert data.labels == tuple(table.columns)
    assert el.read_recoveries(recoveries, releases=releases, **arguments) == data


def test_gatekeeper_butterfly(shared):
    data, table = el.datasets.load("gatekeeper_butterfly"), tidy(shared, "gatekeeper_butterfly", "counts")
    surveys = data.to_frame()[["site", "year", "occasion", "count"]].to_numpy().tolist()
    assert sorted(surveys) == sorted(table[["site", "year", "day_of_year", "count"]].to_numpy().tolist())
    assert el.read_counts(shared / "data" / "gatekeeper_butterfly" / "counts.csv") == data


def test_weather_loach(shared):
    folder = shared / "data" / "weather_loach"
    data, occasions = el.datasets.load("weather_loach"), tidy(shared, "weather_loach", "occasions")
    assert np.array_equal(data.unmarked, occasions["caught_unmarked"])
    assert np.array_equal(data.recaptures.sum(axis=0), occasions["caught_marked"])
    assert el.read_batch_marks(folder / "recaptures.csv", releases=folder / "occasions.csv") == data
