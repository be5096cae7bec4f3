"""From a search to its result: the front, its metrics, and what to know before trusting them."""

import numpy as np

from cubefront.core.arrays import Matrix
from cubefront.engine.evaluation.record import EvaluationRecord
from cubefront.engine.evaluation.solutions import to_solutions
from cubefront.engine.result.diagnostics import Findings, diagnose, first_failure
from cubefront.engine.result.front import describe_front
from cubefront.engine.result.selector import FrontSelector
from cubefront.engine.search.search import Search
from cubefront.engine.start.initial_state import InitialState
from cubefront.engine.verification import Verification
from cubefront.errors import RunError
from cubefront.indicators import Yardstick, default_reference
from cubefront.job import JobSpec
from cubefront.problems.base import Problem
from cubefront.problems.rows import Rows
from cubefront.results import EvaluatedDesigns, HistoryPoint, Metrics, Result


class ResultBuilder:
    def __init__(
        self,
        spec: JobSpec,
        problem: Problem,
        start: InitialState,
        search: Search,
        verification: Verification,
    ) -> None:
        self._spec, self._problem, self._reference = spec, problem, search.info.reference
        self._start, self._search, self._verification = start, search, verification
        # An earlier front of noisy results may be one of lucky draws, so it is not kept as it is.
        earlier = problem.no_rows() if search.noisy else start.front
        self._selector = FrontSelector(
            problem, spec.front, self._reference, earlier, start.reference
        )

    def shortlist(self) -> Rows:
        search = self._search
        return self._selector.shortlist(search.front_archive, proven=bool(search.algorithm.proven))

    @np.errstate(all="ignore")
    def result(self, record: EvaluationRecord, fingerprint: str, *, final: bool) -> Result:
        problem, search = self._problem, self._search
        if search.completed and not search.any_worked:
            raise RunError(self._why_nothing_worked())
        verified, baseline = self._verification.results()
        exact = self._verification.done or not problem.refines
        shortlist = verified if problem.refines and exact else self.shortlist()
        baseline = baseline if baseline.size and exact else self._start.baseline
        rows, held_back = self._selector.front(shortlist, search.scales)
        if shortlist.size and not rows.size:
            reason = problem.explained(shortlist).errors[0]
            raise RunError(f"No design of the front could be computed again in full: {reason}.")
        if not problem.refines:
            baseline = search.front_archive.estimated(baseline)
            names = [*record.detail_names.tolist(), *search.front_archive.own_details]
            rows, baseline = rows.with_details(names), baseline.with_details(names)
        front = describe_front(problem, rows, baseline, final=final)
        front.proven = search.algorithm.proven
        points = (rows.objectives * problem.signs)[: rows.size if front.feasible else 0]
        metrics, kept = self._metrics(points), record.unstored()
        result = Result(
            front=front,
            metrics=metrics,
            stop_reason=search.stop_reason if final else None,
            warnings=[],
            evaluations=EvaluatedDesigns(lambda: to_solutions(problem, problem.explained(kept))),
            spec=self._spec.model_dump(mode="json"),
            fingerprint=fingerprint,
        )
        of_run = problem, search, record, self._start.warnings.tolist()
        # Set afterwards, since validation would strip their codes.
        result.warnings = diagnose(
            Findings(*of_run, front, rows, points, metrics, exact, held_back)
        )
        return result

    def _why_nothing_worked(self) -> str:
        problem, search = self._problem, self._search
        cause = f"Every evaluation failed. {first_failure(problem, search)}".strip()
        if problem.costly and search.evaluations < search.budget:
            cause += (
                f" The job ended after {search.evaluations:,} of them. If only a rare design "
                "works, give one in `start`."
            )
        return cause

    def _metrics(self, points: Matrix) -> Metrics:
        problem, search, reference = self._problem, self._search, self._reference
        truth = problem.true_front()
        if reference is None and (truth or len(points)):
            reference = default_reference(truth.points if truth else points)
        # With no reference point there is no frame, and nothing is measured against these zeros.
        corner = np.zeros(len(problem.objectives)) if reference is None else reference
        yardstick = Yardstick(corner, truth, self._spec.front.size)
        moments = search.history.before(search.evaluations)
        moments.append((search.evaluations, search.iterations, points))
        history = []
        for evaluations, iterations, front in moments:
            measured = front[:0] if reference is None else front
            volume, ratio = yardstick.volumes(measured)
            history.append(
                HistoryPoint(
                    evaluations=evaluations,
                    iterations=iterations,
                    hypervolume=volume,
                    hypervolume_ratio=ratio,
                    igd=yardstick.igd(measured),
                )
            )
        point = dict(
            zip(problem.objective_names, (corner * problem.signs + 0.0).tolist(), strict=True)
        )
        return Metrics(
            **dict(yardstick.measure(points)),
            evaluations=search.evaluations,
            failed_evaluations=search.failures,
            earlier_evaluations=self._start.count,
            iterations=search.iterations,
            seconds=max(search.elapsed - search.bookkeeping, 0.0),
            reference_point=None if reference is None else point,
            history=history,
        )
