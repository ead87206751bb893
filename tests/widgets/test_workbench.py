"""The workbench from Python, with the browser's messages played by hand."""

import base64
import csv
import io
import threading

import numpy as np
import pytest
from support.toy import until

import ecolab as el
from ecolab.widgets.workbench import reports, widget
from ecolab.widgets.workbench.analysis import Analysis
from ecolab.widgets.workbench.sources import DataSet

EMBEDDED = list(el.datasets.catalogue().query("embedded").index)
INP = "1101 9 7;\n1010 6 8;\n0111 5 4;\n1000 9 9;\n0110 4 6;\n0011 7 5;\n"
CAPTURES = "animal,trap,occasion\na,T1,1\na,T2,2\nb,T2,1\nb,T3,2\nc,T3,3\n"
TRAPS = "trap,x,y\nT1,0,0\nT2,50,0\nT3,50,50\n"


class User:
    def __init__(self, bench):
        self.bench, self.received = bench, []
        bench.send = lambda content, buffers=None: self.received.append((content, buffers))

    def act(self, action, **arguments):
        """The error that the event met, if any."""
        self.bench._handle_custom_msg({"action": action, "arguments": arguments}, [])
        return next(content["error"] for content, _ in reversed(self.received) if "answers" in content)

    def settled(self):
        self.bench._preparing.submit(int).result()
        return self.bench._view

    def answer(self, entries):
        assert not self.act("set", **entries)
        return self.settled()

    def upload(self, files, add=False):
        for name, text in files.items():
            content = text.encode()
            for start in range(0, len(content) or 1, 40):
                piece = base64.b64encode(content[start : start + 40]).decode()
                assert not self.act("piece", ticket="t", name=name, size=len(content), start=start, text=piece)
        assert not self.act("uploaded", ticket="t", count=len(files), add=add)
        return self.settled()

    def run(self, draws=30):
        self.answer({"model.draws": str(draws), "model.warmup": "50"})
        self.act("run")
        self.settled()
        self.bench._monitor.wait()
        until(lambda: self.bench._view["estimates"])

    def download(self, what):
        self.received.clear()
        assert not self.act("download", ticket="d", what=what)
        until(lambda: any("ticket" in content for content, _ in self.received))
        size = next(content["size"] for content, _ in self.received if "ticket" in content)
        for start in range(0, size, widget.PIECE):
            assert not self.act("fetch", ticket="d", start=start)
        return [buffers[0] for _, buffers in self.received if buffers]

    def errors(self, step):
        return " ".join(text for tone, text in self.settled()["said"].get(step, []) if tone == "error")


@pytest.fixture
def user(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    user = User(el.widgets.Workbench())
    yield user
    user.bench.close()


def ran(code, *, fitting=True, **names):
    exec(code if fitting else code.partition("\nfit = ")[0], names)
    return names


@pytest.mark.parametrize("name", EMBEDDED)
def test_every_embedded_data_set_offers_models_that_its_code_builds(name):
    start = Analysis(DataSet(name))
    reading = start.read()
    assert all(reading.menu.values()) and reading.menu
    for model in reading.menu:
        usual = start.changed({"model.name": repr(model)})
        controls = [control for control in usual.plan().form.controls if control["part"] != "name"]
        priors = {c["name"]: c["placeholder"].removeprefix("e.g. ") for c in controls if c["part"] == "priors"}
        choices = [{c["name"]: key} for c in controls for key, _ in c.get("options", [])[-2:]]
        for analysis in [usual, *map(usual.changed, [priors, *choices])]:
            plan = analysis.plan()
            assert type(plan.model).__name__ == model, (analysis.entries, plan.form.notices)
            made = ran(analysis.code(), fitting=False)
            assert (made["model"], made["data"]) == (plan.model, reading.data)
        assert len(usual.changed(priors).plan().model.priors) == len(priors) > 0
    words, chart = reports.of_data(reading.data)
    assert chart and len(words["rows"]) == 5
    assert ("simulated" in str(words["notices"])) == name.endswith("_simulated")


def test_a_model_that_does_not_suit_comes_last_and_says_why(user):
    user.upload({"birds.inp": INP})
    view = user.answer({"read.intervals": "1, 5, 1", "model.name": "'TemporaryEmigration'"})
    (menu,) = (field for field in view["fields"] if field["name"] == "model.name")
    assert menu["options"][-1][1] == "Temporary emigration (does not suit these data)"
    assert "equally spaced" in user.errors("model")
    user.act("run")
    assert "Nothing was run" in user.errors("model")
    assert (user.bench.model, user.bench.fit) == (None, None)


def test_counts_ask_for_priors_and_a_faulty_answer_is_named(user):
    user.act("pick", name="newt_counts_simulated")
    assert "Counts alone" in str(user.settled()["said"])
    for typed, message in [("0.4", "two numbers"), ("0.4 to 0.1", "below"), ("10% to 40%", "not a number")]:
        user.answer({"model.prior.detection.Beta": typed})
        assert user.errors("model").startswith("Detection: ") and message in user.errors("model")
    assert user.answer({"model.prior.detection.Beta": "0.1-0.4"})["said"]["model"] == []
    assert user.bench.model.priors == {"detection": el.Beta.between(0.1, 0.4)}


def test_a_formula_of_ones_own_takes_covariates_and_runs_no_code(user):
    user.upload({"birds.inp": INP})
    user.answer({"model.survival": "'own'", "model.survival.formula": "flood", "model.covariates": "flood = 0, 1, 0"})
    model = el.CJS(survival="~ flood", covariates={"flood": [0, 1, 0]})
    assert user.bench.model == ran(user.bench.code, fitting=False)["model"] == model
    user.answer({"model.survival.formula": "~ flood + open('made', 'w')"})
    assert user.errors("model") and user.bench.model is None


@pytest.mark.parametrize(
    "name", ["prinia", "weather_loach_simulated", "mallard_simulated", "newt_counts_simulated", "moth_simulated"]
)
def test_the_kind_of_a_file_is_guessed(user, tmp_path, name):
    (data := el.datasets.load(name)).to_csv(tmp_path / "saved.csv")
    user.upload({"survey.csv": (tmp_path / "saved.csv").read_text()})
    assert user.bench.data == ran(user.bench.code, fitting=False)["data"] == data


def test_a_fault_is_shown_and_the_kind_can_be_changed(user):
    view = user.upload({"birds.csv": "id,t1,t2,t3\n" + "".join(f"a{n},1,0,1\n" for n in range(9)) + "z,1,2,0\n"})
    assert "birds.csv, row 11" in user.errors("read")
    assert (view["failed"], view["code"], user.bench.data) == (True, "", None)
    user.answer({"read.kind": "'Counts'"})
    assert user.bench.data.n_series == 10
    user.upload({"empty.inp": ""})
    assert "empty.inp" in user.errors("read")


def test_several_files_find_their_roles(user):
    user.upload({"b.csv": TRAPS})
    user.answer({"read.kind": "'SpatialCaptures'"})
    assert "need a file of traps" in user.errors("read")
    user.upload({"a.csv": CAPTURES}, add=True)
    user.answer({"read.buffer": "200"})
    assert 'el.read_spatial("uploads/a.csv", traps="uploads/b.csv", buffer=200)' in user.bench.code
    assert "Not used: b.csv" in str(user.answer({"read.kind": "'CaptureHistories'"})["said"])

    user.upload({"counts.csv": "occasion,count\n1,90\n2,95\n3,80\n4,70\n", "birds.inp": INP})
    assert user.bench.data.counts.tolist() == [90, 95, 80, 70]

    methods = {"camera.csv": "id,ch\na,1101\nb,0110\n", "nest.csv": "id,ch\na,0101\nb,0010\n"}
    user.upload(methods | {"unmarked.csv": "occasion,count\n1,9\n2,9\n3,8\n4,7\n"})
    roles = {"source": "camera.csv", "second": "nest.csv", "unmarked": "unmarked.csv", "counts": None, "scans": None}
    user.answer({f"read.read_mark_resight.{role}": repr(name) for role, name in roles.items()})
    user.answer({"read.counted_by": "'camera'"})
    assert list(user.bench.data.resightings) == ["camera", "nest"]
    assert ran(user.bench.code, fitting=False)["data"] == user.bench.data


def test_an_upload_overwrites_nothing_and_stays_in_its_folder(user, tmp_path, monkeypatch):
    (tmp_path / "uploads").mkdir()
    (tmp_path / "uploads/birds.inp").write_text("mine")
    for name in ("birds.inp", "birds.inp", "../../birds.inp", "it's \"a\"\n\\x {b}'.inp"):
        user.upload({name: INP})
        assert ran(user.bench.code, fitting=False)["data"] == user.bench.data
    assert sorted(path.name for path in tmp_path.rglob("*.inp")) == ["birds-2.inp", "birds.inp", "x {b}'.inp"]
    assert (tmp_path / "uploads/birds.inp").read_text() == "mine"
    monkeypatch.chdir(tmp_path.parent)
    assert ran(user.bench.code, fitting=False)["data"] == user.bench.data


def test_an_upload_goes_to_the_cache_if_it_cannot_go_beside_the_notebook(user, tmp_path, monkeypatch):
    (tmp_path / "uploads").write_text("A file, so that not even root can make the folder.")
    monkeypatch.setattr("ecolab._files._chosen_root", lambda: tmp_path / "cache")
    assert user.upload({"birds.inp": INP})["kept"] == "Kept as cache/uploads/birds.inp."
    assert ran(user.bench.code, fitting=False)["data"].n_animals == 79


def test_an_upload_that_is_too_large_or_cut_off_is_refused(user, tmp_path):
    assert "limit of 250 MB" in user.act("piece", ticket="t", name="a.csv", size=10**9, start=0, text="")
    assert not user.act("piece", ticket="t", name="a.csv", size=9, start=0, text="AAAA")
    assert "lost on the way" in user.act("piece", ticket="t", name="a.csv", size=9, start=6, text="AAAA")
    assert "lost on the way" in user.act("uploaded", ticket="t", count=1, add=False)
    assert not list(tmp_path.iterdir())


def test_a_data_set_that_cannot_be_fetched_is_explained(user, tmp_path, monkeypatch):
    monkeypatch.setenv("ECOLAB_DATA", str(tmp_path))
    user.act("pick", name="dipper")
    assert "there is no file" in user.errors("read") and user.bench.data is None


def test_data_in_hand_are_named_in_the_code():
    prinia = el.datasets.load("prinia")
    fat, groups = prinia.select(fat=1), el.Groups(prinia, by="fat")
    benches = [el.widgets.Workbench(prinia), el.widgets.Workbench(fat), el.widgets.Workbench(groups)]
    unnamed = el.widgets.Workbench(prinia.select(fat=0))
    for bench, data in zip(benches, [prinia, fat, groups], strict=True):
        assert (bench.data, bench.model, bench.fit) == (data, el.CJS(), None)
        assert ran(bench.code, fitting=False, fat=fat, groups=groups)["data"] == data
        assert User(bench).settled()["preview"]["rows"]
        bench.close()
    unnamed.close()
    assert "First set `data`" in unnamed.code
    assert repr(unnamed) == "Workbench()"
    with pytest.raises(TypeError, match="takes survey data"):
        el.widgets.Workbench("birds.inp")


def test_the_code_repeats_the_fit_after_running_longer_and_after_a_stop(user):
    bench = user.bench
    user.upload({"birds.inp": INP})
    user.run()
    user.act("check")
    until(lambda: bench._view["check"])
    assert ran(bench.code)["check"].verdict == "\n".join(text for _, text in bench._view["check"]["notices"])

    bench._monitor.pace = 100
    bench._monitor.extend(100_000)
    assert (bench._view["atRest"], bench._view["check"], bench._check_spec) == (False, None, {})
    assert "no fit yet" in user.act("download", ticket="d", what="table")
    until(lambda: bench._monitor.draws > 35)
    bench._monitor.stop()
    assert 35 < bench.fit.draws < 100_000
    assert bench._view["code"] == bench.code and "check" not in bench.code
    assert ran(bench.code)["fit"].posterior.identical(bench.fit.posterior)


def test_labels_stay_text_in_the_code_and_the_downloads(user, tmp_path, monkeypatch):
    column, labels = "it's sex", ["=1+1", "a;=cmd\"');\\"]
    rows = [[history[:4], label, 9] for history in INP.splitlines() for label in labels]
    csv.writer(text := io.StringIO()).writerows([["ch", column, "freq"], *rows])
    user.upload({"birds.csv": text.getvalue()})
    user.answer({"model.survival": repr(f"~ `{column}`")})
    user.run()
    fit = user.bench.fit
    assert ran(user.bench.code)["fit"].posterior.identical(fit.posterior)

    table = b"".join(user.download("table")).decode()
    _, *rows = csv.reader(io.StringIO(table))
    assert [row[0] for row in rows] == list(fit.summary().index)
    assert f"survival[{labels[1]}]" in fit.summary().index
    assert np.array_equal([[float(x or "nan") for x in row[1:]] for row in rows], fit.summary(), equal_nan=True)
    assert all(line.startswith('"') for line in table.splitlines() if ";" in line)

    monkeypatch.setattr(widget, "PIECE", 5000)
    pieces = user.download("fit")
    (tmp_path / "fit.nc").write_bytes(b"".join(pieces))
    assert max(map(len, pieces)) == 5000 and not user.bench._leaving
    assert el.load_fit(tmp_path / "fit.nc").posterior.equals(fit.posterior)

    user.answer({f"read.only.{column}": repr(labels[1])})
    assert ran(user.bench.code, fitting=False)["data"] == user.bench.data == fit.data.select(**{column: labels[1]})


@pytest.mark.parametrize("change", [{"read.groups": "1"}, {"model.detection": "'time'"}, {"model.seed": "2"}])
def test_a_change_upstream_clears_the_results(user, change):
    user.upload({"birds.inp": INP})
    user.run()
    monitor = user.bench._monitor
    user.answer({"model.draws": "30", "model.chains": "4"})  # as they were
    assert user.bench.fit is not None
    view = user.answer(change)
    assert (user.bench.fit, monitor.comm, view["atRest"], view["estimates"]) == (None, None, False, None)


def test_slow_work_holds_up_no_message_and_is_dropped_if_stale(user, monkeypatch):
    began, gate, load = threading.Event(), threading.Event(), el.datasets.load
    monkeypatch.setattr(el.datasets, "load", lambda name: (began.set(), gate.wait(60), load(name))[2])
    user.act("pick", name="prinia")
    assert began.wait(60)
    user.act("pick", name="newt_counts_simulated")
    assert user.bench._view["doing"] == "Loading newt_counts_simulated…"
    gate.set()
    assert user.settled()["preview"]["headline"].startswith("Counts")


def test_closing_ends_its_threads_and_keeps_the_draws(user):
    before = set(threading.enumerate())
    user.upload({"birds.inp": INP})
    user.run()
    user.bench._monitor.pace = 20
    user.bench._monitor.extend(100_000)
    assert {thread.name[:12] for thread in set(threading.enumerate()) - before} >= {"ecolab workb", "ecolab chain"}
    user.bench.close()
    until(lambda: not any(thread.name.startswith("ecolab") for thread in set(threading.enumerate()) - before))
    assert f"draws={user.bench.fit.draws}," in user.bench.code


@pytest.mark.parametrize("name", ["self", "values", "class", "__debug__", "data"])
def test_a_covariate_may_have_any_name(user, name):
    user.upload({"birds.csv": f"ch,{name}\n1101,a\n1010,b\n0111,a\n1100,b\n1011,a\n"})
    user.answer({f"read.only.{name}": "'a'"})
    assert user.bench.data.n_animals == 3
    assert ran(user.bench.code, fitting=False)["data"] == user.bench.data
