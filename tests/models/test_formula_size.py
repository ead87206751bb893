"""A short formula cannot stall Python, whether it is typed or comes from a file."""

import json

import formulaic
import pytest

import ecolab as el
from ecolab.models.formulas import size
from ecolab.storage import _checksum

STALLING = "~ (Time+sex+time+age)**14"
LETTERS = "abcdefghijklmnopqrstuvwx"


@pytest.mark.parametrize(
    "text",
    [
        STALLING,
        STALLING.replace("**", "^"),
        "~ (a+b+c+d)**(14)",
        "~ (a+b+c+d)**(+14)",
        "~ a**999999999999",
        f"{STALLING} | a",
        f"{STALLING} + (1 | time)",
        "(a+b+c+d)**14 ~ a",
        "~ ((a+b+c+d)**4)**4",
        "~ " + "*".join(LETTERS),
        "~ " + ":".join(f"({letter}+{letter}2)" for letter in LETTERS),
        "~ " + "+".join(["(a+b+c+d)**7"] * 50),
        "~ " + "+".join(["a"] * 999),
        "~ a" + " " * 10**6,
        "~ I(a + (((((((((9**9)**9)**9)**9)**9)**9)**9)**9)**9)**9)",
        "~ I(sex == 'f' * 99999999999)",
        "~ poly(a, 99999999)",
        "~ poly(a, degree=9**9)",
        "~ bs(a, df=99999999)",
    ],
    ids=lambda text: text[:30],
)
def test_a_huge_formula_is_refused_before_it_is_expanded(text):
    with pytest.raises(ValueError, match=r"survival=.{,90} is too large"):
        el.CJS(survival=text)


@pytest.mark.parametrize(
    "text",
    [
        "~ 1",
        "~ (a+b+c+d+e+f+g+h)**3 - a:b",
        "~ (a+b+c+d)**4",
        "~ a*b*c*d*e*f*g",
        "~ a/(b+c) + (d+e) %in% f + (a+b):(c+d)",
        "~ poly(a, 3) + bs(b, df=5, upper_bound=2020) + I(`c d`**2) + I((sex == 'f') * mass)",
    ],
)
def test_a_usual_formula_is_allowed_and_its_terms_are_not_undercounted(text):
    size.check_size("survival", text)
    assert size._Counter().terms(size._syntax_tree(text)) >= len(formulaic.Formula(text))


def test_a_file_with_a_huge_formula_is_refused(tmp_path):
    tree = el.CJS().fit(el.datasets.load("prinia"), draws=5, warmup=5, progress=False).to_datatree()
    tree.attrs["ecolab_model"] = json.dumps({"class": "CJS", "arguments": {"survival": STALLING}})
    tree.attrs["ecolab_checksum"] = _checksum(tree)
    tree.to_netcdf(tmp_path / "fit.nc", engine="h5netcdf")
    with pytest.raises(el.DataError, match="too large"):
        el.load_fit(tmp_path / "fit.nc")
