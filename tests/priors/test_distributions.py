import pytest

import ecolab as el


@pytest.mark.parametrize(
    ("family", "low", "high"),
    [
        (el.Beta, 0.05, 0.35),
        (el.Beta, 0.001, 0.999),
        (el.Beta, 0.499, 0.501),
        (el.Beta, 0.98, 0.9999),
        (el.Gamma, 100, 400),
        (el.Gamma, 1, 1e6),
        (el.Normal, -3, 9),
        (el.Laplace, 2, 9),
    ],
)
@pytest.mark.parametrize("mass", [0.5, 0.95])
def test_between_puts_the_mass_between(family, low, high, mass):
    assert family.between(low, high, mass).interval(mass) == pytest.approx((low, high))


def test_gamma_takes_a_rate():
    assert el.Gamma(shape=10, rate=0.05).mean == pytest.approx(200)


def test_betas_own_moments_are_scipys():
    beta = el.Beta(10, 20)
    assert (beta.mean, beta.sd) == pytest.approx((beta._scipy().mean(), beta._scipy().std()))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: el.Beta(0, 1), "above zero"),
        (lambda: el.Gamma(1, float("nan")), "finite"),
        (lambda: el.Beta.between(0.4, 0.2), "below high"),
        (lambda: el.Beta.between(5, 35), "inside 0 to 1"),
        (lambda: el.Normal.between(1, 2, mass=95), "as in 0.95"),
        (lambda: el.Laplace(el.Gamma(1, 1), 1), "Normal hyperprior"),
        (lambda: el.Laplace(el.Normal(0, 1), 1).mean, "has hyperpriors"),
    ],
)
def test_bad_arguments_name_the_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
