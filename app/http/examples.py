"""Request bodies for `/docs`, by operation. A test posts each, so they work as they stand."""

from typing import Any

from cubefront.problems.external import ExternalSpec
from cubefront.problems.formula.spec import FormulaSpec

_BENCHMARK = {"type": "dtlz2", "n_objectives": 3, "n_variables": 5}
_SLOPE = [[20, 20], [70, 20], [70, 35], [50, 35], [30, 25], [20, 25]]
_FILL = {"polygon": _SLOPE, "cohesion": 3, "friction_angle": 19.6, "unit_weight": 20}
_TABLE = "load,deflection\n1,2.1\n2,3.9\n3,6.2\n4,7.8\n5,10.1\n6,12.2\n7,13.9\n8,16.1\n"
_FIT = {"dataset_id": "DATASET_ID", "target": "deflection"}

EXAMPLES: dict[str, dict[str, Any]] = {
    "create_job": {
        "A benchmark": {
            "name": "first try",
            "problem": _BENCHMARK,
            "stop": {"max_evaluations": 2_000},
            "labels": {"order": "4711"},
            "seed": 1,
        },
        "Your own formulas": {"problem": {"type": "formula", **FormulaSpec.example}},
        "A dam": {"problem": {"type": "rockfill-dam", "model": "regression"}},
        "Your own simulator, by ask and tell": {
            "problem": {"type": "external", **ExternalSpec.example},
            "stop": {"max_evaluations": 200},
        },
    },
    "update_job": {
        "Rename, add a label and remove one": {
            "name": "bracket",
            "labels": {"stage": "reviewed", "order": None},
        }
    },
    "ask_for_designs": {"Four designs": {"count": 4, "lease_seconds": 600}},
    "renew_leases": {"Keep two designs longer": {"ids": [0, 1], "lease_seconds": 600}},
    "tell_results": {
        "A result, for the example of your own simulator": {
            "results": [
                {
                    "id": 0,
                    "objectives": {"mass": 2.5, "stiffness": 40},
                    "constraints": {"stress": -3},
                }
            ]
        },
        "A failure": {"results": [{"id": 1, "error": "The mesh did not converge."}]},
    },
    "evaluate_designs": {
        "One design": {
            "problem": {"type": "zdt1", "n_variables": 2},
            "designs": [{"x1": 0.25, "x2": 0}],
        }
    },
    "measure_points": {"A hypervolume": {"points": [[1, 2], [2, 1]], "reference_point": [3, 3]}},
    "create_sweep": {
        "A grid": {"problem": {"type": "rsdo"}, "sampling": {"type": "grid", "levels": 3}}
    },
    "create_experiment": {
        "Two algorithms": {
            "problems": [_BENCHMARK],
            "algorithms": [{"type": "rcr-mopso"}, {"type": "nsga3"}],
            "runs": 5,
            "stop": {"max_evaluations": 1_000},
        }
    },
    "create_dataset": {"A small table": _TABLE},
    "add_dataset_rows": {
        "Two more rows": {
            "rows": [{"load": 9, "deflection": 18.2}, {"load": 10, "deflection": 19.9}]
        }
    },
    "update_dataset": {
        "For the small table": {"study": {"inputs": ["load"], "objectives": ["deflection"]}}
    },
    "create_dataset_job": {
        "For the small table": {"inputs": ["load"], "objectives": [{"name": "deflection"}]}
    },
    "create_fit": {
        "A line; put in your dataset's id": {**_FIT, "inputs": ["load"], "degree": 1},
        "A formula; put in your dataset's id": {
            **_FIT,
            "formula": "a * load ** b",
            "parameters": {"a": 1, "b": 1},
        },
    },
    "predict_with_fit": {"Two rows": {"rows": [{"load": 1.5}, {"load": 4.5}]}},
    "analyse_slope_stability": {"A dry slope": {"zones": [_FILL]}},
    "draw_slope_section": {"A dry slope": {"zones": [_FILL]}},
    "analyse_steady_seepage": {
        "An embankment": {
            "zones": [{"polygon": [[0, 0], [100, 0], [60, 20], [50, 20]], "conductivity": 4e-4}],
            "heads": [{"head": 18.5, "line": [[0, 0], [46.25, 18.5]]}],
            "exit_face": [[60, 20], [100, 0]],
        }
    },
    "draw_dam_section": {"The baseline": {"problem": {"type": "rockfill-dam"}}},
}
