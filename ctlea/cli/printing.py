"""A result as text for people."""

import shutil
import sys
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from ctlea.cli.answers import encoded, is_listed
from ctlea.cli.terminal import counted
from ctlea.display import Table
from ctlea.problems import Charge, ExamTimetable, Problem, Violation
from ctlea.running.result import Result, Status, totals_by_name
from ctlea.text import printable

_MOST_VIOLATIONS_SHOWN = 20
_MOST_CHARGES_SHOWN = 10
"""These two hold on a terminal, where more would scroll the answer away. A file gets them all."""
_MOST_COST_NAMES_IN_A_LINE = 8
_MOST_COST_NAMES_IN_A_TABLE = 20
_MOST_STUDENTS_LISTED = 4
_MOST_VARIABLES_LISTED = 16
_PROOFS = {
    "clique": "a clique",
    "empty domain": "a constraint that allows nothing",
    "mycielski": "Mycielski's construction",
    "shortage": "a shortage of values",
}
_ADVICE = {
    "time_limit": "Stopped at the time limit. To search longer, give a larger --time-limit.",
    "max_checks": "Stopped at the limit of checks. To search longer, give a larger --max-checks.",
    "interrupt": "Interrupted.",
}
WHY_NOT = "To learn why, run `ctlea explain` on the same file."


def print_result(
    problem: Problem, result: Result, initial: Mapping[Hashable, Any] | None = None
) -> None:
    """The summary comes last, where a long assignment does not scroll it away."""
    as_grid = hasattr(problem, "to_grid") and (sys.stdout.isatty() or not is_listed(problem))
    if as_grid and result.assignment:
        _print_grid(encoded(problem, "to_grid", result.assignment))
        _print_costs(result)
    else:
        _print_values(result.assignment)
        print_charges(result.charges)
    print_violations(problem, result.violated)
    lines = _verdict(result, with_parts=not as_grid)
    if initial is not None and result.status == Status.SOLVED:
        changed = sum(result.assignment[name] != value for name, value in initial.items())
        lines.append(f"Changed {changed:,} of the {counted(len(initial), 'initial value')}.")
    print(*lines, _effort(result), *_advice(result), sep="\n")


def _print_values(assignment: Mapping[Hashable, Any]) -> None:
    entries = [printable(f"{name} = {value}") for name, value in assignment.items()]
    across = 1
    if sys.stdout.isatty() and entries:
        width = max(map(len, entries)) + 3
        across = max(shutil.get_terminal_size().columns // width, 1)
        entries = [entry.ljust(width) for entry in entries]
    for start in range(0, len(entries), across):
        print("".join(entries[start : start + across]).rstrip())
    if entries:
        print()


def _print_grid(grid: Sequence[Sequence[object]]) -> None:
    from ctlea.cli.grids import folded_lines, whole_lines  # rich is slow to import

    width = shutil.get_terminal_size().columns
    print(*(folded_lines(grid, width) if sys.stdout.isatty() else whole_lines(grid)), "", sep="\n")


def _print_costs(result: Result) -> None:
    """The total under each name, the dearest first."""
    if result.cost is None:
        return
    costs = sorted(result.costs.items(), key=lambda item: -abs(item[1]))
    shown = costs[:_MOST_COST_NAMES_IN_A_TABLE]
    if rest := costs[len(shown) :]:
        shown.append((f"{len(rest):,} others", sum(total for _, total in rest)))
    rows = [[f"  {name}", f"{total:,}"] for name, total in shown]
    print(Table("costs:", "", [], rows, text_columns=1).text(), end="\n\n")


def print_violations(problem: Problem, violated: Sequence[Violation]) -> None:
    _print_some("violated", described(problem, violated), _MOST_VIOLATIONS_SHOWN)


def print_charges(charges: Sequence[Charge]) -> None:
    """The dearest first."""
    ranked = sorted(charges, key=lambda charge: -abs(charge.cost))
    lines = [
        f"{name}({_some(scope, _MOST_VARIABLES_LISTED)}): {cost}" for name, scope, cost in ranked
    ]
    _print_some("charged", lines, _MOST_CHARGES_SHOWN)


def _print_some(label: str, lines: Sequence[str], most: int) -> None:
    shown = lines[:most] if sys.stdout.isatty() else lines
    for line in shown:
        print(f"{label}: {printable(line)}")
    if len(shown) < len(lines):
        print(f"... and {len(lines) - len(shown):,} more, which are printed to a file or a pipe")


def described(problem: Problem, constraints: Sequence[Violation]) -> list[str]:
    """Each by its name and its variables. A clash of exams names the students who have both."""
    shared: dict[Any, list[Hashable]] = {}
    if constraints and isinstance(problem, ExamTimetable):
        shared = problem.clashes(dict.fromkeys(problem.variables, 1))
    lines = []
    for name, variables in constraints:
        students = shared.get(variables) if name == "clash" else None
        whom = f", for {_some(students, _MOST_STUDENTS_LISTED)}" if students else ""
        # Every exam is in a rule on seats, and a list of them would read as that slot's exams.
        on_seats = isinstance(problem, ExamTimetable) and name.startswith("seats in slot ")
        lines.append(
            name if on_seats else f"{name}({_some(variables, _MOST_VARIABLES_LISTED)}){whom}"
        )
    return lines


def _some(names: Sequence[Hashable], most: int) -> str:
    """All the names, or the first few of a list that is longer than `most`."""
    shown = names if len(names) <= most else names[:3]
    more = len(names) - len(shown)
    return ", ".join(map(_short_name, shown)) + f" and {more:,} more" * bool(more)


def _short_name(name: Hashable) -> str:
    """A roster's variable ("Ann", 3) is shown as Ann[3]."""
    if isinstance(name, tuple) and len(name) > 1:
        return f"{name[0]}[{', '.join(map(str, name[1:]))}]"
    return str(name)


def cost_in_parts(cost: float, charges: Sequence[Charge]) -> str:
    """With the total of each name, if the names are few."""
    totals = totals_by_name(charges, ())
    if not 1 < len(totals) <= _MOST_COST_NAMES_IN_A_LINE:
        return f"cost {cost}"
    parts = ", ".join(f"{name} {total}" for name, total in totals.items())
    return printable(f"cost {cost} ({parts})")


def _verdict(result: Result, with_parts: bool) -> list[str]:
    proof = _PROOFS.get(result.proof or "", result.proof)
    best = f"The best assignment found violates {counted(len(result.violated), 'constraint')}"
    if result.status != Status.SOLVED:
        lines = ["unknown: no solution was found, and no proof that there is none."]
        if result.status == Status.UNSATISFIABLE:
            lines = [f"unsatisfiable: proved by {proof}."]
        if result.assignment or result.status == Status.UNKNOWN:
            lines.append(f"{best}." if result.cost is None else f"{best}, at cost {result.cost}.")
        return lines
    lines = ["solved: checked against every constraint."]
    if result.colors is not None and proof:
        lines.append(f"{counted(result.colors, 'colour')}: the fewest possible, proved by {proof}.")
    elif result.colors is not None:
        bound = f"at least {result.colors_lower_bound} are needed"
        lines.append(f"{counted(result.colors, 'colour')}: not proved the fewest; {bound}.")
    if result.cost is not None:
        optimal = "optimal" + (f", proved by {proof}" if proof else "")
        claim = optimal if result.optimal else "the least found, with no proof that none is less"
        lines.append(
            f"{cost_in_parts(result.cost, result.charges if with_parts else ())}: {claim}."
        )
    return lines


def _effort(result: Result) -> str:
    name = result.algorithm
    facts = [name if result.found_by == name else f"{name} ({result.found_by})"]
    if not result.compiled or name not in ("auto", "sat"):  # these two may run no kernel at all
        facts.append("compiled" if result.compiled else "Python loop")
    facts.append(f"seed {result.seed}")
    if result.conflict_checks is not None:
        facts.append(counted(result.conflict_checks, "check"))
    if result.generations and name != "auto":
        facts.append(counted(result.generations, "generation"))
    return ", ".join([*facts, f"{result.seconds:.3f} s"])


def _advice(result: Result) -> list[str]:
    if result.status == Status.UNSATISFIABLE:
        return [WHY_NOT]
    could_improve = result.colors is not None or result.cost is not None
    if result.status == Status.SOLVED and (result.optimal or not could_improve):
        return []
    if result.stopped_by != "stall":
        return [_ADVICE[result.stopped_by]] if result.stopped_by in _ADVICE else []
    if result.algorithm == "auto":
        return ["Stalled: it had long stopped improving. To search longer, give a --time-limit."]
    remedies = ["a --time-limit"] * (result.cost is not None)
    remedies += ["a larger --popsize"] * bool(result.generations)
    listed = "".join(f"{remedy}, " for remedy in remedies) + "or " * bool(remedies)
    return [f"Stalled: it had converged. Try {listed}another algorithm, such as --algorithm auto."]
