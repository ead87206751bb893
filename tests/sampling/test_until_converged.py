"""A fit that is given no number of draws runs on until it has converged."""

import warnings

import pytest
from support.toy import DATA, Toy, until

import ecolab as el
from ecolab.sampling import run as runner

SLOW = Toy(repeats=50)  # its usual 4 chains of 2,000 draws are worth only 160


def test_a_fit_that_converges_at_once_keeps_the_usual_number():
    assert Toy().fit(DATA, seed=1).draws == 2000


def test_a_slow_fit_ends_at_the_first_checkpoint_at_which_it_has_converged():
    with warnings.catch_warnings(action="error"):
        fit = SLOW.fit(DATA, seed=1, progress=False)
    checkpoints = [2000, 4000, 6000, 8000, 12_000, 16_000]
    earlier = checkpoints[: checkpoints.index(fit.draws)]
    assert earlier
    assert all(SLOW.fit(DATA, draws=draws, seed=1, progress=False).warnings for draws in earlier)
    assert fit.posterior.identical(SLOW.fit(DATA, draws=fit.draws, seed=1, progress=False).posterior)


def test_threads_batches_and_pauses_do_not_change_where_it_ends(monkeypatch):
    reference = SLOW.fit(DATA, seed=2, threads=1, progress=False).posterior
    monkeypatch.setattr(runner, "BATCH_SECONDS", 1e-4)
    run = SLOW.start(DATA, seed=2, threads=3)
    while run.status != "finished":
        run.pause()
        until(lambda: run._workers == 0)
        before = run.draws
        run.resume()
        until(lambda before=before: run.draws > before or run.status == "finished")
    assert run.wait().posterior.identical(reference)


def test_a_fit_that_cannot_converge_stops_at_the_limit_and_says_so():
    with pytest.warns(el.FitWarning, match="Run longer"):
        assert Toy(repeats=1000).fit(DATA, seed=1, progress=False).draws == 16_000


def test_a_number_of_draws_is_obeyed():
    assert SLOW.fit(DATA, draws=2000, progress=False).draws == 2000
    run = Toy(repeats=1000, seconds_each=1e-4).start(DATA)
    run.extend(1)
    assert run.wait().draws == 2001


def test_with_no_room_for_more_draws_the_fit_is_kept(monkeypatch):
    def room_for_few(draws, *others, **options):
        if draws > 4000:
            raise ValueError("no room")

    monkeypatch.setattr(runner, "check_memory", room_for_few)
    fit = Toy(repeats=1000).fit(DATA, progress=False)
    assert fit.draws == 4000
    assert fit.warnings
