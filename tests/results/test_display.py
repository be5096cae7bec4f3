"""A result's plot and its display in a notebook."""

import numpy as np
import pytest

import cubefront
from cubefront import InputError
from tests.support.problems import formulas, line, objectives_of, real

METAL = {"name": "metal", "type": "choice", "values": {"<b>tin": {"p": 1}, "gold": {"p": 2}}}


def optimize(problem, budget=300, **more):
    stop, algorithm = {"max_evaluations": budget}, {"type": "nsga2"}
    return cubefront.optimize(
        problem=problem, stop=stop, **{"algorithm": algorithm, "seed": 1} | more
    )


@pytest.fixture(scope="module")
def result():
    problem = formulas(
        [real("x", unit="mm"), METAL], ["x * metal.p", "max x * metal.p^0.5"], ["x >= 0.2"]
    )
    problem["objectives"][0]["unit"] = "kg"
    return optimize(problem | {"baseline": {"x": 0.5, "metal": "gold"}})


def test_the_plot_has_the_front_what_lies_behind_it_and_the_baseline(result):
    figure = result.plot()
    traces = {trace.name: trace for trace in figure.data}
    assert np.array_equal([traces["front"].x, traces["front"].y], objectives_of(result).T)
    assert len(traces["infeasible"].x) == sum(s.variables["x"] < 0.2 for s in result.evaluations)
    assert len(traces["infeasible"].x) + len(traces["evaluated"].x) == 300
    assert traces["baseline"].x == (1,)
    assert figure.layout.xaxis.title.text == "f1 (kg), minimize"


def test_any_column_can_be_an_axis_and_labels_get_a_legend(result):
    figure = result.plot(x="x", color="metal")
    assert figure.layout.xaxis.title.text == "x (mm)"
    assert {"metal: &lt;b&gt;tin", "metal: gold"} < {trace.name for trace in figure.data}
    with pytest.raises(InputError, match="color: Unknown column 'metl'"):
        result.plot(color="metl")


def test_a_log_variable_keeps_its_scale():
    rates = real("k", 1e-8, 1, scale="log", size=2)
    figure = optimize(formulas([rates], ["log10(k[0])", "-log10(k[0])"])).plot("k[1]", "f1", "k[0]")
    assert (figure.layout.xaxis.type, figure.layout.yaxis.type) == ("log", None)
    assert figure.data[-1].marker.color == pytest.approx(figure.data[-1].y)


def test_other_numbers_of_objectives():
    one = optimize(line(objectives=["(x - 0.3)^2"]))
    (found,) = one.plot().data[-1].x
    assert one.evaluations[found - 1] == one.front.solutions[0]
    three = optimize({"type": "dtlz2"})
    assert three.plot().data[-1].marker.color == tuple(objectives_of(three)[:, 2])
    assert len(optimize({"type": "dtlz2", "n_objectives": 5}).plot().data[0].dimensions) == 5


def test_a_notebook_shows_warnings_first_and_no_text_as_markup(result):
    page = result._repr_html_()
    assert ("&lt;b&gt;tin" in page, "<b>tin" in page, page.count("<tr>")) == (True, False, 12)
    hopeless = optimize(line("x >= 2"))
    page = hopeless._repr_html_()
    assert page.index("INFEASIBLE") < page.index("No feasible design") < page.index("<table>")
    assert "INFEASIBLE" in hopeless.front._repr_html_()
    assert "No feasible design" in hopeless.plot().layout.title.text


def test_a_colour_takes_no_axis_away(result):
    assert result.plot(y="f1", color="f2").layout.yaxis.title.text.startswith("f1")
    many = optimize({"type": "dtlz2", "n_objectives": 5}, 100)
    assert many.plot(color="x1").data[0].line.color[0] == many.front.solutions[0].variables["x1"]


def test_the_best_design_is_drawn_even_if_the_evaluations_lack_it():
    one = optimize(line(objectives=["(x - 0.3)^2"]))
    cut = one.model_copy(update={"evaluations": one.evaluations[:3]})
    assert cut.plot().data[-1].y == (one.front.solutions[0].objectives["f1"],)
