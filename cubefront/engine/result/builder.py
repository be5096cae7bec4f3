"""From a search to its result: the front, its metrics, and what to know before trusting them."""

import json
from collections.abc import Iterator

import numpy as np

from cubefront.core.arrays import Matrix
from cubefront.engine.evaluation.record import EvaluationRecord
from cubefront.engine.evaluation.solutions import to_solutions
from cubefront.engine.refinement import Refinement
from cubefront.engine.result.diagnostics import diagnose
from cubefront.engine.result.front import describe_front
from cubefront.engine.result.selector import FrontSelector
from cubefront.engine.search.problem_info import reference_of
from cubefront.engine.search.search import Search
from cubefront.engine.start.initial_state import InitialState
from cubefront.engine.start.warm_start import fingerprint
from cubefront.errors import RunError, quoted_names
from cubefront.indicators import Yardstick, default_reference
from cubefront.job import JobSpec
from cubefront.problems.base import Problem
from cubefront.problems.rows import Rows
from cubefront.results import EvaluatedDesigns, Front, HistoryPoint, Metrics, Result

_SHOWN_CHARACTERS = 300
_LOOSE = 0.01


class ResultBuilder:
    def __init__(
        self, spec: JobSpec, problem: Problem, search: Search, origin: InitialState
    ) -> None:
        self._spec, self._problem, self._search, self._origin = spec, problem, search, origin
        self._reference = reference_of(spec, problem)
        self._choice = FrontSelector(
            problem, spec.front, self._reference, origin.front, origin.reference
        )

    def shortlist(self) -> Rows:
        return self._choice.shortlist(
            self._search.front_archive, proven=bool(self._search.algorithm.proven)
        )

    @np.errstate(all="ignore")
    def result(self, record: EvaluationRecord, refinement: Refinement, *, final: bool) -> Result:
        problem, search = self._problem, self._search
        if search.completed and search.front_archive.least_violation == np.inf:
            raise RunError(self._why_nothing_worked())
        if refinement.done:
            shortlist, baseline = refinement.results()
        else:
            shortlist, baseline = self.shortlist(), self._origin.baseline_rows()
        rows, held_back = self._choice.front(shortlist, search.scales)
        if shortlist.size and not rows.size:
            reason = problem.explained(shortlist).errors[0]
            raise RunError(f"No design of the front could be computed again in full: {reason}.")
        if not problem.refines:
            baseline = search.front_archive.judged(baseline)
            names = [*record.detail_names.tolist(), *search.front_archive.own_details]
            rows, baseline = rows.with_details(names), baseline.with_details(names)
        front = describe_front(problem, rows, baseline, final=final)
        front.proven = search.algorithm.proven
        points = rows.objectives * problem.signs
        metrics = self._metrics(points if front.feasible else points[:0])
        warnings = [*self._origin.warnings.tolist(), *problem.warnings(rows.values)]
        warnings += [*self._warnings(front, metrics, refinement.done), *record.warnings()]
        if held_back:
            warnings.append(
                "The search found good designs for which the front has no room, since it keeps all "
                "that the earlier front had. Continue with a larger `front.size` to get both."
            )
        if front.feasible:
            warnings += search.front_archive.warnings(rows)
        if search.completed and final:
            warnings += diagnose(problem, search, front, rows)
        kept = record.unstored()
        return Result(
            front=front,
            metrics=metrics,
            stop_reason=search.stop_reason if final else None,
            warnings=warnings,
            evaluations=EvaluatedDesigns(lambda: to_solutions(problem, problem.explained(kept))),
            spec=self._spec.model_dump(mode="json"),
            fingerprint=fingerprint(self._spec.problem),
        )

    def _warnings(self, front: Front, metrics: Metrics, refined: bool) -> Iterator[str]:
        problem, search = self._problem, self._search
        if search.completed:
            yield from search.algorithm.warnings()
            yield from search.placement.warnings()
        if search.noisy and not problem.noisy:
            yield (
                "Designs that hardly differ gave clearly different results, so the problem was "
                "taken to be noisy, and the front holds estimates with their standard errors. If "
                'that is right, set `"noisy": true` in the problem, so that it counts from the '
                "start."
            )
        if search.failures:
            share = f"{search.failures:,} of {search.evaluations:,}"
            yield f"{share} evaluations failed. {self._first_failure()}"
        if front.final and front.solutions and not front.feasible:
            missed = [name for name, by in front.solutions[0].constraints.items() if by]
            yield (
                "No feasible design was found. The solutions are the least violating, and miss "
                f"{quoted_names(missed)}."
            )
        if (loose := (search.scales > 0) & (problem.tolerances > _LOOSE * search.scales)).any():
            names = [problem.constraint_names[index] for index in np.flatnonzero(loose)]
            yield (
                f"The tolerance of {quoted_names(names)} is over a hundredth of what a random "
                "design misses by, so it hardly constrains. Set a smaller `tolerance`."
            )
        if problem.refines and not refined and front.solutions:
            yield "These are the search's quick values; a completed run computes them again."
        if metrics.hypervolume == 0 and self._reference is not None:
            yield (
                "The hypervolume is 0, since no design is better than the reference point in "
                "every objective. Move the reference point out."
            )

    def _why_nothing_worked(self) -> str:
        cause = f"Every evaluation failed. {self._first_failure()}".strip()
        if (
            self._search.evaluations < (self._spec.stop.max_evaluations or 0)
            and self._problem.costly
        ):
            cause += (
                f" The job ended after {self._search.evaluations:,} of them. If only a rare design "
                "works, give one in `start`."
            )
        return cause

    def _first_failure(self) -> str:
        failure = self._problem.explained(self._search.front_archive.first_failure)
        if not failure.size:
            return ""
        design = json.dumps(self._problem.space.describe(failure.values)[0], ensure_ascii=False)
        if len(design) > _SHOWN_CHARACTERS:
            design = f"{design[:_SHOWN_CHARACTERS]}…"
        return f"For example at {design}: {failure.errors[0].rstrip('.')}."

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
            earlier_evaluations=self._origin.count,
            iterations=search.iterations,
            seconds=max(search.elapsed - search.bookkeeping, 0.0),
            reference_point=None if reference is None else point,
            history=history,
        )
