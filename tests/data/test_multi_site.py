"""Captures at many sites and years: the type, its reader and the real data set."""

import io

import numpy as np
import pandas as pd
import pytest

import ecolab as el

CAPTURES = {
    "site": ["b", "b", "b", "a", "b"],
    "year": [2001, 2001, 2002, 2002, 2001],
    "time": [121, 131, 122, 125, 131],
    "animal": ["007", "007", "007", "7", "x"],
    "age": ["adult", "adult", "adult", "young", "young"],
}
VISITS = {
    "site": ["b", "b", "b", "b", "a"],
    "year": [2001, 2001, 2001, 2002, 2002],
    "time": [121, 131, 141, 122, 125],
    "effort": [90.0, 90.0, 60.0, 90.0, 120.5],
}
YEARS = {"year": [2000, 2001, 2002], "nao": [None, 0.5, -1.0]}
FILE = """Place;Ring;Date;age
b;007;01/05/2001;adult
b;007;11/05/2001;adult
b;007;02/05/2002;adult
a;7;05/05/2002;young
b;x;11/05/2001;young
"""
VISIT_FILE = "Place,Date,Effort\nb,01/05/2001,90\nb,11/05/2001,90\nb,21/05/2001,60\nb,02/05/2002,90\na,05/05/2002,120.5"


@pytest.fixture
def birds():
    return el.MultiSiteCaptures(CAPTURES, visits=VISITS, covariates=YEARS, time_unit="day")


def test_what_the_data_hold(birds):
    assert (birds.sites, birds.years, birds.n_animals, birds.n_captures) == (("a", "b"), (2001, 2002), 4, 5)
    assert birds.covariates["nao"].to_dict() == {2001: 0.5, 2002: -1.0}
    assert birds.to_frame().to_dict("list") == CAPTURES
    assert "5 visits with their effort, from day 121 to 141, in 3 of the 4" in repr(birds)


def test_selecting_animals_keeps_the_visits_and_selecting_sites_does_not(birds):
    adults = birds.select(age="adult")
    assert (adults.n_captures, len(adults.visits), adults.sites) == (3, 5, ("a", "b"))
    assert (birds.select(site="a").years, len(birds.select(site="a").visits)) == ((2002,), 1)


def test_guesses_and_repeats_are_noted():
    data = el.MultiSiteCaptures(pd.concat([pd.DataFrame(CAPTURES)] * 2))
    assert (data.n_captures, len(data.visits)) == (5, 4)
    assert "no list of visits" in data.notes[0]
    assert "5 repeats merged" in data.notes[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"captures": "birds.csv"}, "use el.read_multi_site"),
        ({"captures": {"site": [1]}}, "has no year, time and animal"),
        ({"captures": CAPTURES | {"animal": ["1", None, "2", "3", "4"]}}, "row 2: the animal is missing"),
        ({"captures": CAPTURES | {"time": ["2001-05-01"] * 5}}, "For dates"),
        ({"captures": CAPTURES | {"time": pd.date_range("2001-05-01", periods=5)}}, "For dates"),
        ({"captures": CAPTURES | {"time": [121, 132, 122, 125, 131]}}, "row 2: .* site 'b' in 2001 at time 132"),
        ({"visits": VISITS | {"time": [121, 131, 131, 122, 125]}}, "listed twice"),
        ({"visits": VISITS | {"effort": [1, 1, np.nan, 1, 1]}}, "site b, year 2001: effort must be a number"),
        ({"visits": VISITS | {"effort": [1, 1, 0, 1, 1]}}, "effort must be above zero"),
        ({"visits": VISITS | {"rain": [0] * 5}}, "but not 'rain'"),
        ({"covariates": {"year": [2001], "nao": [1]}}, "no row for 2002"),
        ({"covariates": {"year": [2001, 2002], "nao": [1, None]}}, "year 2002: nao must be a number"),
    ],
)
def test_bad_tables_are_explained(arguments, message):
    with pytest.raises(el.DataError, match=message):
        el.MultiSiteCaptures(**{"captures": CAPTURES, "visits": VISITS} | arguments)


def test_files_with_dates_and_other_headings(birds):
    options = {"columns": {"site": "Place"}, "date_format": "%d/%m/%Y"}
    data = el.read_multi_site(io.StringIO(FILE), visits=io.StringIO(VISIT_FILE), covariates=YEARS, **options)
    assert data == birds
    weekly = el.read_multi_site(io.StringIO(FILE), time_unit="week", **options)
    assert np.allclose(weekly.times * 7, [121, 122, 125, 131])
    with pytest.raises(el.DataError, match="Cannot find the site"):
        el.read_multi_site(io.StringIO(FILE), date_format="%d/%m/%Y")


def test_its_own_tables_read_back(birds):
    tables = {"visits": birds.visits, "covariates": birds.covariates}
    assert el.read_multi_site(birds.to_frame(), time_unit="day", **tables) == birds


def test_a_winter_runs_on_past_new_year():
    table = pd.DataFrame({"site": 1, "year": 2001, "date": ["2001-12-30", "2002-01-04"], "ring": "A"})
    assert el.read_multi_site(table).times.tolist() == [364, 369]


def test_the_robins_and_thrushes_match_their_tidy_copy(shared, real_data):
    folder, data = shared / "data" / "ces_robin_thrush", el.datasets.load("ces_robin_thrush")
    tidy = pd.read_csv(folder / "captures.csv").rename(columns={"day_of_year": "time", "bird": "animal"})
    assert (len(tidy), data.n_captures) == (4879, 4877)  # two birds have two rows with one date

    def birds(table):
        """Each bird's captures, since the tidy copy numbers the birds afresh."""
        columns = table[["site", "year", "time", "species", "age", "sex"]].fillna("")
        rows = pd.Series(list(columns.itertuples(index=False, name=None)), table.index)
        return sorted(rows.groupby(table["animal"]).agg(lambda captures: sorted(set(captures))))

    assert birds(data.to_frame()) == birds(tidy)
    nets = pd.read_csv(folder / "sites.csv").set_index("site")["net_length_m"]
    assert (data.visits["effort"] == data.visits["site"].map(nets)).all()
    read = el.read_multi_site(folder / "captures.csv")
    assert read.visits.equals(data.visits.drop(columns="effort"))
    assert birds(read.to_frame()) == birds(tidy)
