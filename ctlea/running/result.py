"""What a search returns, and what it reports on the way."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from functools import cached_property, lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from ctlea.display import Table, clipped, constraint_table, notebook_html, short_table
from ctlea.problems.amounts import Amount, amount, plain
from ctlea.problems.constraints import Violation
from ctlea.problems.costs import Charge
from ctlea.problems.domains import as_json
from ctlea.problems.errors import InputError
from ctlea.problems.formats.solutions import RESULT_FORMAT
from ctlea.text import printable

if TYPE_CHECKING:
    from deap.tools import Logbook

    from ctlea.operators.individual import Individual

LOG_COLUMNS = ("gen", "checks", "steps", "best", "min", "avg")
MAX_VALUES_IN_TEXT = 8
"""So many values of an assignment fit on about one line."""


class Status(StrEnum):
    """What is known about the problem. Each member equals its text."""

    SOLVED = "solved"
    UNSATISFIABLE = "unsatisfiable"
    UNKNOWN = "unknown"

    def __repr__(self) -> str:
        return repr(self.value)


class Members:
    """The individuals that a run ends with. Most callers never look, so they are made on demand."""

    def __init__(self, make: Callable[[], tuple[list["Individual"], "Individual | None"]]) -> None:
        self._make = make

    @cached_property
    def _made(self) -> tuple[list["Individual"], "Individual | None"]:
        return self._make()

    def __getstate__(self) -> dict[str, Any]:
        return {"_made": self._made}

    @property
    def population(self) -> list["Individual"]:
        return self._made[0]

    @property
    def fittest(self) -> "Individual | None":
        return self._made[1]


class Point(NamedTuple):
    """A solution on a Pareto front, with its total for each objective."""

    costs: dict[str, int | float]
    assignment: dict[Hashable, Any]


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The outcome of `solve` or `evolve`. The assignment has been checked against the problem."""

    status: Status
    assignment: dict[Hashable, Any]
    """A solution, or else the best assignment found."""
    violated: list[Violation]
    conflict_checks: int | None
    """None where an algorithm does not count them."""
    least_budget: int | None
    """The least `max_checks` with which the run would have got this far."""
    generations: int
    steps: int
    """Moves of local search and decisions of complete search."""
    seconds: float
    """Search alone, without reading, compiling and checking."""
    seed: int
    algorithm: str
    compiled: bool
    """False if the Python loop ran."""
    stopped_by: str
    """solution, proof, stall, the name of a limit, target, callback, interrupt or error."""
    found_by: str
    """The search that found the assignment. It differs from `algorithm` under `auto`."""
    proof: str | None = None
    """What proved that there is no solution, or none that is cheaper or has fewer colours."""
    colors: int | None = None
    """The fewest colours found, for a graph that was given no number of them."""
    colors_lower_bound: int | None = None
    # A field that is newer than 1.0.0 needs a plain default, which old pickles then fall back on.
    cost: float | None = None
    """The assignment's total cost. None if the problem has no costs."""
    optimal: bool = False
    """Whether it is proved that no solution costs less, or has fewer colours."""
    charges: Sequence[Charge] = ()
    """The soft constraints and cost functions that make up the cost, each with its part."""
    front: Sequence[Point] = ()
    """From `evolve(objectives=...)`: the solutions that no other beats in every objective."""
    _cost_names: Sequence[str] = field(default=(), repr=False)
    _log: list[dict[str, Any]] = field(repr=False)
    _members: "Members | None" = field(default=None, repr=False, compare=False)

    @property
    def costs(self) -> dict[str, int | float]:
        """The total of the charges under each name. A cost that charges nothing has 0."""
        return totals_by_name(self.charges, self._cost_names)

    @property
    def population(self) -> list["Individual"] | None:
        """The last individuals of an evolutionary algorithm, and None for any other."""
        return self._members.population if self._members else None

    @property
    def fittest(self) -> "Individual | None":
        """The individual of the whole run that the toolbox's `evaluate` found best."""
        return self._members.fittest if self._members else None

    @cached_property
    def logbook(self) -> "Logbook":
        """At most 128 entries, spread over the run: gen, checks, steps, best, min, avg."""
        from deap.tools import Logbook  # slow to import

        book = Logbook()
        book.header = tuple(self._log[-1]) if self._log else LOG_COLUMNS
        for entry in self._log:
            book.record(**entry)
        return book

    def as_dict(self) -> dict[str, Any]:
        """The fields in a form that `json.dumps` accepts. Variables' names become text."""
        return {
            "format_version": RESULT_FORMAT,
            **{each.name: getattr(self, each.name) for each in fields(self) if each.repr},
            "status": self.status.value,
            "assignment": _json_assignment(self.assignment),
            "violated": [
                {"name": violation.name, "variables": list(map(str, violation.variables))}
                for violation in self.violated
            ],
            "charges": [
                {"name": name, "variables": list(map(str, variables)), "cost": cost}
                for name, variables, cost in self.charges
            ],
            "front": [
                {"costs": costs, "assignment": _json_assignment(assignment)}
                for costs, assignment in self.front
            ],
            "costs": self.costs,
            "logbook": [dict(entry) for entry in self._log],
        }

    def __repr__(self) -> str:
        values = islice(self.assignment.items(), MAX_VALUES_IN_TEXT)
        shown = [clipped(f"{name!r}: {value!r}") for name, value in values]
        if more := len(self.assignment) - len(shown):
            shown.append(f"and {more:,} more")
        return printable(f"<Result: {self._headline()}; assignment {{{', '.join(shown)}}}>")

    def _repr_html_(self) -> str:
        charged = sorted((item for item in self.costs.items() if item[1]), key=lambda c: -c[1])
        costs = [(name, f"{total:,}") for name, total in charged]
        objectives = list(self.front[0].costs) if self.front else []
        points = [[f"{total:,}" for total in point.costs.values()] for point in self.front]
        tables = [
            constraint_table("Violated", self.violated),
            short_table("Costs", ["Name", "Total"], costs, text_columns=1),
            short_table("Front", objectives, points, text_columns=0),
            short_table("Assignment", ["Variable", "Value"], [*self.assignment.items()], 2),
        ]
        headline = Table(self._headline(), "", [], [], 0)
        return notebook_html(headline, *(table for table in tables if table.rows))

    def _headline(self) -> str:
        facts = [
            (self.status.value, True),
            (f"{len(self.violated):,} violated", self.violated),
            (f"cost {self.cost or 0:,}", self.cost is not None),
            (f"{self.colors} colours", self.colors is not None),
            ("optimal", self.optimal),
            (f"{len(self.front):,} on the front", self.front),
        ]
        return (
            f"{', '.join(text for text, applies in facts if applies)}; {self.found_by}, "
            f"seed {self.seed}, stopped by {self.stopped_by} after {self.seconds:.3g} s"
        )


def totals_by_name(charges: Iterable[Charge], names: Iterable[str]) -> dict[str, int | float]:
    """The charges are added exactly, so ten of 0.1 make 1. Each of `names` has at least a 0."""
    totals: dict[str, Amount] = dict.fromkeys(names, 0)
    for charge in charges:
        totals[charge.name] = totals.get(charge.name, 0) + _exact(charge.cost)
    return {name: plain(total) for name, total in totals.items()}


@lru_cache(maxsize=4096)
def _exact(cost: float) -> Amount:
    """Finding the decimal that a float stands for is slow, and the same few costs recur."""
    return amount("a cost", cost)


def improvements(result: Result) -> list[tuple[int, int]]:
    """When the fewest violations fell, and to what, up to the end: in checks, or else in steps."""
    measure = "steps" if result.conflict_checks is None else "checks"
    points: list[tuple[int, int]] = []
    for entry in result._log:
        if not points or entry["best"] < points[-1][1] or entry is result._log[-1]:
            points.append((entry[measure], entry["best"]))
    return points


def _json_assignment(assignment: dict[Hashable, Any]) -> dict[str, Any]:
    as_text = {str(name): as_json(value) for name, value in assignment.items()}
    if len(as_text) < len(assignment):
        raise InputError("two variables have the same name as text, so JSON would lose one")
    return as_text


@dataclass(frozen=True, kw_only=True)
class Generation:
    """What a callback sees after each generation. The initial population is number 0."""

    number: int
    conflict_checks: int
    fewest_violations: int
    cost: float | None = None
    """The cost of the best assignment so far, if the problem has costs."""
    _individuals: Callable[[], list["Individual"]] = field(repr=False)

    @cached_property
    def population(self) -> list["Individual"]:
        """Copies of the individuals. Read it during the callback."""
        return self._individuals()


@dataclass(frozen=True, kw_only=True)
class Progress:
    """What a progress function sees, about ten times a second."""

    seconds: float
    fewest_violations: int | None
    """None until the first label has been evaluated."""
    colors: int | None
    """The fewest colours so far, when those are being minimised."""
    cost: float | None = None
    """The cost of the best assignment so far, if the problem has costs."""
