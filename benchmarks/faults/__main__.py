import argparse
import logging
import sys

from benchmarks import faults
from benchmarks.faults.trial import run
from benchmarks.stacks import STACKS


def main() -> None:
    parser = argparse.ArgumentParser(description=faults.__doc__)
    parser.add_argument("--jobs", type=int, default=200)
    parser.add_argument(
        "--faults", type=int, default=10, help="the least; each kind comes as often"
    )
    parser.add_argument("--stack", choices=STACKS, action="append")
    options = parser.parse_args()
    logging.getLogger("cubefront.experiments").disabled = True  # Its few runs are meant.
    verdicts = {name: run(name, options.jobs, options.faults) for name in options.stack or STACKS}
    print(f"| | {' | '.join(verdicts)} |\n{'|---' * (len(verdicts) + 1)}|")
    columns = [verdict.figures() for verdict in verdicts.values()]
    for label in columns[0]:
        print(f"| {label} | {' | '.join(column[label] for column in columns)} |")
    for name, verdict in verdicts.items():
        if not verdict.passed:
            print(f"\nMISSED on {name}. {verdict}")
    sys.exit(not all(verdict.passed for verdict in verdicts.values()))


if __name__ == "__main__":
    main()
