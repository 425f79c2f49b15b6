"""A result as text for people, or as the lines of the XCSP3 competition."""

import shutil
import sys
from collections.abc import Sequence

from ctlea.cli.terminal import counted
from ctlea.problems import Problem, Violation
from ctlea.problems.formats.solutions import instantiation
from ctlea.problems.problem import model_of
from ctlea.running.result import Result, Status
from ctlea.text import printable

_MOST_VIOLATIONS_SHOWN = 20
_PROOFS = {"clique": "a clique", "empty domain": "a constraint that allows nothing"}
_ADVICE = {
    "time_limit": "Stopped at the time limit. To search longer, give a larger --time-limit.",
    "max_checks": "Stopped at the limit of checks. To search longer, give a larger --max-checks.",
    "stall": "Stopped, since it had no new pair to check. Try --algorithm auto.",
    "interrupt": "Interrupted.",
}


def print_result(result: Result) -> None:
    """The summary comes last, where a long assignment does not scroll it away."""
    entries = [printable(f"{name} = {value}") for name, value in result.assignment.items()]
    across = 1
    if sys.stdout.isatty() and entries:
        width = max(map(len, entries)) + 3
        across = max(shutil.get_terminal_size().columns // width, 1)
        entries = [entry.ljust(width) for entry in entries]
    for start in range(0, len(entries), across):
        print("".join(entries[start : start + across]).rstrip())
    if entries:
        print()
    print_violations(result.violated)
    print(*_summary(result), sep="\n")


def print_violations(violated: Sequence[Violation]) -> None:
    shown = violated[:_MOST_VIOLATIONS_SHOWN] if sys.stdout.isatty() else violated
    for violation in shown:
        print(f"violated: {printable(violation)}")
    if len(shown) < len(violated):
        print(f"... and {len(violated) - len(shown):,} more, which --json lists")


def _summary(result: Result) -> list[str]:
    proof = _PROOFS.get(result.proof or "", result.proof)
    best = f"The best assignment found violates {counted(len(result.violated), 'constraint')}."
    if result.status == Status.UNSATISFIABLE:
        lines = [f"unsatisfiable: proved by {proof}.", best][: 1 + bool(result.assignment)]
    elif result.status == Status.UNKNOWN:
        lines = ["unknown: no solution was found, and no proof that there is none.", best]
    else:
        lines = ["solved: checked against every constraint."]
    if result.colors is not None and proof:
        lines.append(f"{counted(result.colors, 'colour')}: the fewest possible, proved by {proof}.")
    elif result.colors is not None:
        bound = f"a clique needs {result.colors_lower_bound}"
        lines.append(f"{counted(result.colors, 'colour')}: not proved the fewest; {bound}.")
    name = result.algorithm
    facts = [name if result.found_by == name else f"{name} ({result.found_by})"]
    facts += ["compiled" if result.compiled else "Python loop", f"seed {result.seed}"]
    if result.conflict_checks is not None:
        facts.append(counted(result.conflict_checks, "check"))
    if result.generations and name != "auto":
        facts.append(counted(result.generations, "generation"))
    lines.append(", ".join([*facts, f"{result.seconds:.3f} s"]))
    if result.stopped_by in _ADVICE and (result.status == Status.UNKNOWN or result.colors):
        lines.append(_ADVICE[result.stopped_by])
    return lines


def print_competition_lines(problem: Problem, result: Result) -> None:
    print("s", "SATISFIABLE" if result.status == Status.SOLVED else result.status.upper())
    if result.status == Status.SOLVED:
        print("v", instantiation(model_of(problem), result.assignment))
