"""Every import that a release made public still works."""

import subprocess
import sys
from importlib import import_module

import pytest

import cubefront

# Under `cubefront`. They are from each release's table of what stays compatible, those modules'
# `__all__`, and the imports in its manual and examples. A release only ever adds to this.
RELEASED = {
    "0.1.0": {
        "": "CubefrontError InputError RunError optimize",
        ".algorithms.base": "Algorithm AlgorithmSpec Size",
        ".client": "ApiError Client TaskFailedError UnreachableError WaitTimeoutError",
        ".client.errors": "ApiError ApiInputError TaskFailedError UnreachableError",
        ".dam.materials": "SARDASHT_SETS",
        ".errors": "CubefrontError FieldError InputError RunError",
        ".experiments": "ExperimentResults ExperimentSpec results_to_csv results_to_html "
        "run_experiment",
        ".fitting": "FitResult FitSpec fit",
        ".indicators": "IndicatorsSpec MeasuredPoints Yardstick default_reference measure",
        ".job": "JobSpec",
        ".physics": "AnalysisError Seepage SeepageSpec SlopeStability SlopeStabilitySpec "
        "analyse_seepage analyse_slope_stability",
        ".problems.formula": "FormulaSpec",
        ".problems.python": "PythonSpec",
        ".recommendation": "Recommendation RecommendationSpec recommend",
        ".reports.job": "job_to_html",
        ".resources.asktell": "AskSpec Offer Receipt TellSpec",
        ".resources.catalog": "CatalogEntry",
        ".resources.datasets": "Dataset DatasetRows UploadOptions",
        ".resources.errors": "Mistake ProblemDetails",
        ".resources.evaluations": "Evaluations",
        ".resources.experiments": "Experiment ExperimentProgress",
        ".resources.fits": "Fit FitRequest",
        ".resources.jobs": "Job JobEvent",
        ".resources.pages": "Page",
        ".resources.sweeps": "Sweep",
        ".resources.tasks": "Status Task",
        ".results": "Baseline Cell Comparison Design Front Goal HistoryPoint Indicators Metrics "
        "Progress Result Solution Statistics StopReason Value",
        ".sweeps": "SweepProgress SweepRun SweepSpec sweep",
        ".tables": "Column ReadOptions Table read_table",
    },
    "0.2.0": {
        "": "optimize_table",
        ".base.webhook": "Webhook",
        ".fitting": "predict",
        ".formulas": "FittedModel InputRange",
        ".formulas.models": "Bend Evidence FittedModel Process",
        ".problems.csdv": "CsdvSpec",
        ".problems.dtlz": "C2Dtlz2Spec Dtlz2Spec",
        ".problems.formula_parts": "FormulaConstraint FormulaObjective",
        ".problems.mop2": "Mop2Spec",
        ".problems.simulator_parts": "CommandObjective SimulatorConstraint",
        ".problems.zdt": "Zdt1Spec",
        ".tabular.results": "Suggestions TableResult",
        ".tabular.spec": "TableJobSpec TableObjective",
        ".insights": "Insights explain",
        ".physics": "draw_slope_stability",
        ".problems.command": "CommandSpec",
        ".recommendation": "DecisionSpec",
        ".resources.asktell": "RenewSpec",
        ".resources.datasets": "AddedRows",
        ".resources.fits": "PredictionRequest",
        ".resources.jobs": "JobChanges",
        ".resources.webhooks": "Delivery DeliveryAttempt DeliveryStatus",
        ".results": "EvaluatedDesigns",
        ".tables": "add_rows",
    },
}


@pytest.mark.parametrize("version", RELEASED)
def test_released_imports_still_work(version):
    lost = []
    for path, names in RELEASED[version].items():
        module = import_module(f"cubefront{path}")
        for name in names.split():
            if not hasattr(module, name) or name not in getattr(module, "__all__", [name]):
                lost.append(f"cubefront{path}.{name}")
    assert lost == []


def test_the_short_names_are_the_released_functions():
    from cubefront import fitting, insights, recommendation, sweeps, tables

    homes = {"explain": insights, "fit": fitting, "read_table": tables, "sweep": sweeps}
    for name, home in (homes | {"recommend": recommendation}).items():
        assert getattr(cubefront, name) is getattr(home, name)
    assert all(hasattr(cubefront, name) and name in dir(cubefront) for name in cubefront.__all__)
    assert not hasattr(cubefront, "optimise")


def test_importing_the_package_loads_no_library():
    code = "import sys, cubefront; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pydantic", "numba", "scipy", "plotly"}.intersection(loaded)
