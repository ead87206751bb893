"""Charts outside JupyterLab: in exported notebooks, and under a renderer that the user chose."""

import base64
import re
from html import unescape

import altair as alt
import nbconvert
import nbformat
import pytest
from nbconvert.preprocessors import ExecutePreprocessor

import ecolab as el
from ecolab.plots.display import MEDIA_TYPE

COUNTS = "el.Counts([3, 9, 4], time_unit='week').plot()"
HOSTILE = 'Newts ](x) <img src=x onerror="alert(1)"> $a$ \\( *b* `c`\n\n# d'


@pytest.fixture
def chart():
    return eval(COUNTS)


@pytest.fixture(scope="module")
def notebook():
    cells = [f"import ecolab as el\n{COUNTS}", f"{COUNTS}.properties(title={HOSTILE!r})"]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    ExecutePreprocessor(kernel_name="python3").preprocess(notebook)
    nbformat.validate(notebook)
    return notebook


def test_an_executed_notebook_holds_the_live_chart_and_its_picture(notebook):
    (output,) = notebook.cells[0].outputs
    assert base64.b64decode(output.data["image/png"]).startswith(b"\x89PNG")
    assert output.metadata["image/png"]["alt"] == output.data["text/plain"] == output.data[MEDIA_TYPE]["description"]
    assert "text/html" not in output.data  # JupyterLab would prefer it to the live chart


@pytest.mark.parametrize("template", ["lab", "classic"])
def test_a_page_shows_each_picture_with_its_description(notebook, template):
    page, _ = nbconvert.HTMLExporter(template_name=template).from_notebook_node(notebook)
    plain, hostile = map(unescape, re.findall(r'<img alt="([^"]*)" src="data:image/png;base64,iVBOR', page))
    assert plain == notebook.cells[0].outputs[0].data["text/plain"]
    assert re.search(r"Newts.*against Week", hostile)
    assert len(re.findall("<img", page)) == 2


def test_latex_and_markdown_get_the_pictures(notebook):
    _, files = nbconvert.LatexExporter().from_notebook_node(notebook)
    assert [content[:4] for content in files["outputs"].values()] == [b"\x89PNG"] * 2
    assert nbconvert.MarkdownExporter().from_notebook_node(notebook)[0].count("![Chart: ") == 2


def words(chart):
    return chart._repr_mimebundle_(include=["text/plain"])[0]["text/plain"]


def test_the_description_names_each_panel_and_its_axes_unless_the_user_wrote_one(chart):
    pair = chart.properties(title="Newts") | el.datasets.load("moth_simulated").plot()
    assert re.match(r"Chart: Newts\. .* against Week\. .*Simulated data", words(pair))
    assert words(chart.properties(description="Counts peak in week 2.")) == "Counts peak in week 2."


@pytest.mark.parametrize(("renderer", "form"), [("svg", "image/svg+xml"), ("html", "text/html")])
def test_a_renderer_that_the_user_enabled_is_used(chart, renderer, form):
    with alt.renderers.enable(renderer):
        assert list(chart._repr_mimebundle_()) == [form]


def test_the_users_options_for_embedding_are_passed_on(chart):
    with alt.renderers.set_embed_options(actions=False):
        assert chart._repr_mimebundle_()[1][MEDIA_TYPE] == {"embed_options": {"actions": False}}


def test_a_chart_whose_picture_cannot_be_made_is_still_shown(chart):
    bundle, _ = chart.transform_calculate(x="not ( an expression")._repr_mimebundle_()
    assert set(bundle) == {MEDIA_TYPE, "text/plain"}
