import threading

import ipywidgets
import pytest
from support.toy import DATA, Toy, until

import ecolab as el


def click(monitor, action, value=None):
    monitor._handle_custom_msg({"action": action, "value": value}, [])


def settled(monitor):
    until(lambda: not monitor._painting)
    return monitor._view


def test_the_monitor_returns_before_any_draw_and_nests():
    gate = threading.Event()
    monitor = el.widgets.Monitor(Toy(gate=gate), DATA)
    assert (monitor.draws, monitor._view["enabled"]) == (0, ["pause", "stop"])
    assert ipywidgets.VBox([monitor]).children == (monitor,)
    assert repr(monitor) == "Monitor(Toy fitted to CaptureHistories)"
    monitor.close()
    gate.set()
    assert monitor.status == "stopped"


@pytest.mark.parametrize(
    ("model", "name"), [(el.CJS(), "prinia"), (el.JollySeber(), "prinia"), (el.BatchMark(), "weather_loach_simulated")]
)
def test_the_monitor_makes_the_same_fit_and_runs_longer(model, name):
    data = el.datasets.load(name)
    monitor = el.widgets.Monitor(model, data, draws=20, seed=1, start=False)
    assert monitor._view["status"] == "Ready. Press Start."
    click(monitor, "start")
    monitor.wait()
    assert "too few effective draws" in str(settled(monitor)["notices"])
    click(monitor, "longer")
    click(monitor, "watch", "detection")
    assert monitor.wait().posterior.identical(model.fit(data, draws=40, seed=1, progress=False).posterior)
    assert settled(monitor)["status"] == "Finished: 40 of 40 draws in each chain"
    assert all(monitor._tables.values())
    assert monitor._tables["trace"][0]["value"] == pytest.approx(float(monitor.fit.posterior["detection"][0, 0]))


def test_a_failure_shows_in_the_widget_and_is_raised_by_fit():
    monitor = el.widgets.Monitor(Toy(error=FloatingPointError("planted")), DATA)
    view = settled(monitor)
    assert (view["notices"], view["enabled"]) == ([("error", "FloatingPointError: planted")], [])
    with pytest.raises(FloatingPointError):
        _ = monitor.fit


def test_wrong_arguments_raise_in_the_cell():
    with pytest.raises(TypeError, match="a model and then its data"):
        el.widgets.Monitor(DATA, el.CJS())
    with pytest.raises(TypeError, match="is fitted to"):
        el.widgets.Monitor(el.BatchMark(), DATA)
