"""Spatial captures, their habitats, their reader and the real surveys."""

import io

import numpy as np
import pandas as pd
import pytest

import ecolab as el

TRAPS = pd.DataFrame({"trap": ["A", "B", "C"], "x": [0, 100, 0], "y": [0, 0, 100]})
CAPTURES = pd.DataFrame({"animal": [1, 1, 2], "occasion": [1, 3, 2], "trap": ["A", "B", "C"]})
USAGE = [[1, 1, 0], [0, 1, 1], [1, 1, 1]]
TRAP_TEXT = "A 0 0\nB 100 0\nC 0 100\n"


def read(captures, traps=TRAP_TEXT, **options):
    return el.read_spatial(*(io.StringIO(x) if isinstance(x, str) else x for x in (captures, traps)), **options)


def rows(table, columns):
    return sorted(map(tuple, table[columns].astype(str).to_numpy()))


def test_the_secr_stoats(shared):
    data = el.read_spatial(shared / "formats/stoatcapt.txt", shared / "formats/stoattrap.txt")
    assert (data.n_animals, data.n_occasions, data.n_captures, data.n_traps) == (20, 7, 30, 94)


@pytest.mark.usefixtures("real_data")
def test_the_tigers_match_their_tidy_copy(shared):
    folder, data = shared / "data/tiger_camera_traps", el.datasets.load("tiger_camera_traps")
    tidy = el.read_spatial(folder / "captures.csv", folder / "traps.csv", habitat=folder / "habitat.csv")
    columns = ["animal", "occasion", "trap"]
    assert rows(data.to_frame(), columns) == rows(pd.read_csv(folder / "captures.csv"), columns)
    assert (data.n_animals, data.n_captures, data.usage.sum()) == (44, 68, 1435)
    assert np.array_equal(data.usage, tidy.usage)
    ours, theirs = (pd.concat([d.traps[["x", "y"]], d.habitat.to_frame()]).to_numpy() for d in (data, tidy))
    assert np.ptp(ours - theirs, axis=0).max() <= 1  # the copy is shifted, and rounded to a metre
    assert data.habitat.area == pytest.approx(4810 * 0.336)


@pytest.mark.usefixtures("real_data")
def test_the_skinks_match_their_tidy_copy(shared):
    folder, data = shared / "data/lake_station_skinks", el.datasets.load("lake_station_skinks")
    tidy = el.read_spatial(folder / "captures.csv", folder / "traps.csv", detector="multi")
    columns = ["species", "session", "animal", "occasion", "trap"]
    assert rows(data.to_frame(), columns) == rows(pd.read_csv(folder / "captures.csv"), columns)
    assert rows(data.to_frame(), columns) == rows(tidy.to_frame(), columns)
    assert data.traps["trap"].equals(tidy.traps["trap"])
    np.testing.assert_allclose(data.traps[["x", "y"]] - [2_487_000, 5_939_000], tidy.traps[["x", "y"]], atol=0.006)
    assert (data.n_animals, data.n_captures, data.detector) == (322 + 126, 849, "multi")
    assert data.select(species="lineoocellatum", session=6).n_animals == 64


@pytest.mark.parametrize(
    ("captures", "traps"),
    [
        ("1 1 1 A\n1 1 3 B\n1 2 2 C\n", "A 0 0 110\nB 100 0 011\nC 0 100 111\n"),
        ("# Session ID Occasion X Y\n1 1 1 0 0\n1 1 3 100 0\n1 2 2 0 100\n", "A 0 0 110\nB 100 0 011\nC 0 100 111\n"),
        (CAPTURES, TRAPS.assign(usage=["110", "011", "111"])),
        (CAPTURES.to_csv(sep=";"), "Camera,Easting,Northing,t1,t2,t3\nA,0,0,1,1,0\nB,100,0,0,1,1\nC,0,100,1,1,1\n"),
        (
            "id,station,date\n1,A,2020-02-28 10:15\n1,B,2020-03-01 23:00\n2,C,2020-02-29 01:00\n",
            TRAPS.assign(start=["2020-02-28", "2020-02-29", "2020-02-28"], end=["2020-02-29", *["2020-03-01"] * 2]),
        ),
        (
            "id,station,date\n1,A,2020-05-01\n1,B,2020-05-09\n2,C,2020-05-02\n",
            TRAPS.join(pd.DataFrame(USAGE, columns=["2020-05-01", "2020-05-02", "2020-05-09"])),
        ),
    ],
    ids=["secr", "secr by place", "frames", "csv", "deployments", "dated columns"],
)
def test_each_layout_gives_the_same_survey(captures, traps):
    assert read(captures, traps) == el.SpatialCaptures(CAPTURES, TRAPS, usage=USAGE)


def test_a_workbook_with_its_own_headings(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "survey.xlsx") as book:
        TRAPS.set_axis(["Falle", "Ost", "Nord"], axis=1).to_excel(book, sheet_name="traps", index=False)
        CAPTURES.set_axis(["Tier", "Nacht", "Falle"], axis=1).to_excel(book, sheet_name="captures", index=False)
    columns = {"animal": "Tier", "occasion": "Nacht", "trap": "Falle", "x": "Ost", "y": "Nord"}
    data = el.read_spatial(path, path, sheet="captures", trap_sheet="traps", columns=columns, occasions=5)
    assert data == el.SpatialCaptures(CAPTURES, TRAPS, occasions=5)


def test_sessions_keep_their_own_traps_and_lengths():
    traps = {"May": io.StringIO(TRAP_TEXT), "June": io.StringIO("A 50 50\nB 100 0\n"), "July": TRAPS}
    data = read("# Session ID Occasion Detector\nMay 1 2 A\nJune 1 3 A\nJuly NONE 4 0\n", traps)
    assert data.sessions == ("May", "June", "July")
    assert data.usage.sum(axis=2).tolist() == [[2, 2, 2, 0], [0, 3, 0, 3], [4, 4, 4, 0]]
    assert data.to_frame()["x"].tolist() == [0, 50]


def test_repeats_and_rows_without_a_capture_are_noted():
    data = read(pd.concat([CAPTURES, CAPTURES]).assign(count=[1, 1, 0, 2, 0, 0]))
    assert data.n_captures == 2
    assert "1 repeat of an animal" in repr(data)
    assert "3 rows with 0" in repr(data)


@pytest.mark.parametrize(
    ("captures", "traps", "options", "message"),
    [
        (CAPTURES, "A 76.10 12.01\nB 76.11 12.01\nC 76.10 12.02\n", {}, "longitude and latitude"),
        (CAPTURES, TRAPS.rename(columns={"x": "Longitude", "y": "Latitude"}), {}, "longitude and latitude"),
        (CAPTURES, TRAPS.rename(columns={"x": "x (km)"}), {}, "kilometres"),
        (CAPTURES, "A 0 0\nB 100 0\n", {}, "row 3: column 'trap' holds 'C', which is not among the traps"),
        (CAPTURES, "A 0 0 011\nB 100 0 111\nC 0 100 111\n", {}, "trap was off"),
        (CAPTURES, "A 0 0 1 1 2\nB 100 0 1 1 1\nC 0 100 1 1 1\n", {}, "Effort in hours"),
        (CAPTURES, TRAPS.assign(effort=[30, 12, 20]), {}, "not a total of effort"),
        (CAPTURES, pd.concat([TRAPS, TRAPS]), {}, "listed twice"),
        (CAPTURES, TRAPS, {"occasions": 2}, "not among the occasions"),
        (CAPTURES.assign(occasion=1), TRAPS, {"detector": "multi"}, "another trap"),
        ("1 1 -1 A\n1 2 3 B\n1 2 2 C\n", TRAPS, {}, "not released"),
        (CAPTURES.drop(columns="trap"), TRAPS, {}, "Cannot find the traps"),
        (CAPTURES, TRAPS, {"habitat": el.Habitat.rectangle(500, 500, left=6e5)}, "same coordinates"),
        (CAPTURES, TRAPS, {"habitat": el.Habitat.rectangle(500, 500), "buffer": 100}, "not both"),
    ],
)
def test_bad_input_names_its_cause(captures, traps, options, message):
    with pytest.raises(el.DataError, match=message):
        read(captures, traps, **options)


@pytest.mark.parametrize("angle", [0, 0.004, 0.3, np.pi / 4])
def test_a_tilted_mask_keeps_its_area_and_its_hole(angle):
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    cells = np.indices((40, 30)).reshape(2, -1).T
    hole = (np.abs(cells - 15) < 4).all(axis=1)
    centres = cells * [100, 120] @ turn + 5e5
    habitat = el.Habitat(*centres[~hole].T)
    assert habitat.area == pytest.approx((~hole).sum() * 0.012, rel=0.01)
    assert np.array_equal(habitat.contains(*centres.T), ~hole)


def test_a_buffer_covers_the_ground_near_the_traps():
    data = el.SpatialCaptures(CAPTURES, TRAPS.assign(x=[0, 5000, 0], y=[0, 0, 5000]), buffer=1000)
    assert data.habitat.area == pytest.approx(3 * np.pi, rel=0.02)


def test_scattered_points_are_not_a_mask():
    with pytest.raises(el.DataError, match="regular grid"):
        el.Habitat(*np.random.default_rng(0).uniform(0, 1000, (2, 200)))
