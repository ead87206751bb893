"""Imports run one way, and computation never imports a widget."""

import ast
from importlib.util import resolve_name

import pytest

from ecolab._files import PACKAGE

# Each may import those before it. The private modules at the top of the package, such as _checks, come first.
ORDER = [
    "_",
    "data",
    "datasets",
    "priors",
    "sampling",
    "models",
    "storage",
    "analysis",
    "plots",
    "",  # the public names, as in ecolab.CJS: the workbench makes a user's calls
    "widgets",
    "course",
    "cli",
    "__main__",
]
# The conveniences that run the other way. Each is one import inside one function.
CONVENIENCES = {
    ("data.survey.Survey.plot", "plots"),
    ("data.records.public_class", ""),
    ("priors.polya_tree.PolyaTree.plot", "plots"),
    ("sampling.fit.Fit.plot", "plots"),
    ("sampling.fit.Fit._repr_html_", "plots"),
    ("sampling.fit.Fit.check", "analysis"),
    ("sampling.fit.Fit.prior_overlap", "analysis"),
    ("sampling.fit.Fit.save", "storage"),
    ("sampling.fit.Fit.to_datatree", "storage"),
    ("sampling.fit.Fit._predictive_groups", "analysis"),
    ("models.base.Model.check_prior", "analysis"),
    ("analysis.checks.result.Check.plot", "plots"),
    ("analysis.checks.result.Check._repr_html_", "plots"),
    ("analysis.comparison.Comparison.plot", "plots"),
    ("analysis.comparison.Comparison._repr_html_", "plots"),
    ("analysis.study_result.Study.plot", "plots"),
    ("analysis.study_result.Study._repr_html_", "plots"),
}
WIDGET_LIBRARIES = ("anywidget", "ipywidgets", "traitlets")


def layer(module):
    """Where a module, or a name in one, stands in ORDER. None for a library that anything may use."""
    package, top, *_ = [*module.split("."), ""]
    if package != "ecolab":
        return "widgets" if package in WIDGET_LIBRARIES else None
    return top if top in ORDER else "_" if top.startswith("_") else ""


def imports(node, place, package, typing=False):
    """Each import below a node: the function or module that holds it, its layer, and whether it is only for types."""
    if isinstance(node, ast.Import):
        yield from ((place, layer(alias.name), typing) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        source = resolve_name("." * node.level + (node.module or ""), package)
        yield from ((place, layer(f"{source}.{alias.name}"), typing) for alias in node.names)
    elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        place = f"{place}.{node.name}"
    for_types = node.body if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING" else []
    for child in ast.iter_child_nodes(node):
        yield from imports(child, place, package, typing or child in for_types)


def against_the_direction(file, source):
    """As (place, layer imported). An import for types never runs, so it may name anything short of a widget."""
    parts = file.removesuffix(".py").split("/")
    own = ORDER.index(layer(f"ecolab.{parts[0]}"))
    return {
        (place, target)
        for place, target, typing in imports(ast.parse(source), ".".join(parts), ".".join(["ecolab", *parts[:-1]]))
        if target is not None and ORDER.index(target) > max(own, ORDER.index("plots") if typing else 0)
    }


def test_imports_run_one_way_but_for_the_listed_conveniences():
    files = {path.relative_to(PACKAGE).as_posix(): path for path in PACKAGE.rglob("*.py")}
    files = {file: path for file, path in files.items() if not file.startswith("_bundled/")}
    assert "" not in {layer(f"ecolab.{file.split('/')[0].removesuffix('.py')}") for file in files}, "Add it to ORDER."
    found = [against_the_direction(file, path.read_text(encoding="utf-8")) for file, path in files.items()]
    assert set().union(*found) == CONVENIENCES
    assert not {target for _, target in CONVENIENCES} & {"widgets", "course"}


@pytest.mark.parametrize(
    ("file", "source", "place", "target"),
    [
        ("data/counts.py", "from ..models.base import Model", "data.counts", "models"),
        ("data/__init__.py", "from .. import priors", "data.__init__", "priors"),
        ("models/grid/layout.py", "import ecolab.plots.style", "models.grid.layout", "plots"),
        ("models/cjs.py", "from ecolab.analysis import loo", "models.cjs", "analysis"),
        ("models/cjs.py", "import ecolab as el", "models.cjs", ""),
        ("priors/tree.py", "from .. import CJS", "priors.tree", ""),
        ("storage.py", "from .plots import card", "storage", "plots"),
        ("_checks.py", "try:\n from .data import errors\nfinally: pass", "_checks", "data"),
        ("sampling/fit.py", "from ..plots import fits", "sampling.fit", "plots"),
        ("sampling/fit.py", "class Fit:\n def show(self):\n  from .. import plots", "sampling.fit.Fit.show", "plots"),
        ("sampling/run.py", "def watch():\n import ipywidgets", "sampling.run.watch", "widgets"),
        ("analysis/loo.py", "if TYPE_CHECKING:\n from ..widgets import Monitor", "analysis.loo", "widgets"),
        ("data/counts.py", "if TYPE_CHECKING: pass\nelse:\n from .. import plots", "data.counts", "plots"),
    ],
)
def test_a_planted_import_is_caught(file, source, place, target):
    assert against_the_direction(file, source) - CONVENIENCES == {(place, target)}
