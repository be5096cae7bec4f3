"""`auto` on problems from outside suites, as Python functions, against the best peer on each.

    python -m benchmarks.hard [tuned] [blind] [NAME or FAMILY ...]

`auto` was designed with the tuned problems in view. The blind ones were run only afterwards.
"""

import json
import sys
from collections import Counter
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import cubefront
from benchmarks.hard_problems import BUDGET, make
from benchmarks.targets import Target, print_targets

FOLDER = Path(__file__).parent / "hard_cases"
SETS = ("tuned", "blind")
SEEDS = range(1, 8)
VERDICTS = ("win", "tie", "loss")
_VOLUME_TIE = 0.01
_GAP_TIE = 2  # a factor
_NO_GAP = 1e-4


class Outcome(NamedTuple):
    name: str
    case: dict[str, Any]
    score: float
    warned: int
    """How many of the runs carried a warning."""

    @property
    def has_volume(self) -> bool:
        return "ideal" in self.case

    @property
    def verdict(self) -> str:
        ours, theirs = self.score, self.case["peer_score"]
        if self.has_volume:
            better, worse = ours > (1 + _VOLUME_TIE) * theirs, ours < (1 - _VOLUME_TIE) * theirs
        elif max(ours, theirs) < _NO_GAP:
            return "tie"
        else:
            better, worse = _GAP_TIE * ours < theirs, ours > _GAP_TIE * theirs
        return "win" if better else "loss" if worse else "tie"


def cases(which: str) -> dict[str, dict[str, Any]]:
    return dict(json.loads((FOLDER / f"{which}.json").read_text()))


def run(name: str, case: dict[str, Any], seeds: range) -> Outcome:
    box, stop = make(case), {"max_evaluations": BUDGET}
    results = [
        cubefront.optimize(problem=box.spec(box.observer(seed)), stop=stop, seed=seed)
        for seed in seeds
    ]
    scores = [box.score(result.front.variable_array(), case) for result in results]
    return Outcome(name, case, median(scores), sum(bool(result.warnings) for result in results))


def report(which: str, chosen: dict[str, dict[str, Any]]) -> list[Target]:
    print("| Problem | `auto` | Best peer | Its score | Verdict | Runs with a warning |")
    print("|---|---|---|---|---|---|")
    outcomes = []
    for name, case in chosen.items():
        outcomes.append(one := run(name, case, SEEDS))
        form = ".4f" if one.has_volume else ".1e"
        scores = f"{one.score:{form}} | {case['peer']} | {case['peer_score']:{form}}"
        print(f"| {name} | {scores} | {one.verdict} | {one.warned} |", flush=True)
    counts = Counter((one.case["family"], one.verdict) for one in outcomes)
    print("\n| Family | Wins | Ties | Losses |\n|---|---|---|---|")
    for family in dict.fromkeys(family for family, _ in counts):
        print(f"| {family} | {' | '.join(str(counts[family, v]) for v in VERDICTS)} |")
    print()
    losses = sum(one.verdict == "loss" for one in outcomes)
    shares = [
        one.score / one.case["peer_score"]
        for one in outcomes
        if one.has_volume and one.case["peer_score"]
    ]
    return [
        Target.at_most(f"{which}: losses in {len(outcomes)}", losses, len(outcomes) / 10),
        Target.at_least(f"{which}: least share of a peer's volume", min(shares, default=1), 0.9),
    ]


def main(words: list[str]) -> None:
    names, targets = set(words) - set(SETS), []
    for which in [word for word in words if word in SETS] or SETS:
        chosen = {n: c for n, c in cases(which).items() if not names or {n, c["family"]} & names}
        targets += report(which, chosen) if chosen else []
    print_targets(targets)


if __name__ == "__main__":
    main(sys.argv[1:])
