"""Writes global constraints in XCSP3's own words, for the kinds that it has words for."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, product
from typing import Any, NamedTuple

from ctlea.problems.arguments import warn
from ctlea.problems.constraints import UNBOUNDED
from ctlea.problems.global_constraints import Global
from ctlea.problems.kinds.distinct import Distinct
from ctlea.problems.kinds.expression import Expression
from ctlea.problems.kinds.kind import key_ranges
from ctlea.problems.kinds.maximum import Maximum
from ctlea.problems.kinds.n_values import NValues
from ctlea.problems.kinds.patterns import ANY, Patterns
from ctlea.problems.kinds.regular import Regular
from ctlea.problems.kinds.runs import Runs
from ctlea.problems.kinds.sum import NO_TOTAL, Sum
from ctlea.problems.kinds.unique_keys import UniqueKeys

Transition = tuple[object, int, object]


class Column(NamedTuple):
    """A variable of a constraint: its name and values as they are written, and each value's key."""

    name: str
    values: Sequence[Any]
    keys: Sequence[int]


def global_line(constraint: Global, columns: Sequence[Column]) -> str | None:
    """The constraint as one line: "" if it always holds, and None if XCSP3 has no words for it."""
    kind, names = constraint.kind, " ".join(column.name for column in columns)
    if not type(kind).__module__.startswith("ctlea.problems.kinds."):
        return None  # a user's subclass of one of ours may mean something else
    match kind:
        case Sum():
            return _sum(constraint, kind, columns)
        case UniqueKeys():
            return f"<allDifferent> {' '.join(map(_key_term, columns))} </allDifferent>"
        case Distinct():
            return _n_values(NValues(len(columns), *kind.arguments()), columns)
        case NValues():
            return _n_values(kind, columns)
        case Maximum():
            terms = list(map(_key_term, columns))
            value = f"max({','.join(terms[: kind.count])},{terms[0]})"
            value = f"add({value},{terms[-1]})" if kind.count < len(terms) else value
            tests = _tests(kind.least, kind.most, kind.skip)
            return " ".join(_intension(f"{sign}({value},{bound})") for sign, bound in tests)
        case Runs():
            transitions = list(_run_transitions(kind, len(columns)))
            return _regular(columns, transitions, {"0", *(to for _, _, to in transitions)})
        case Regular():
            return _regular(columns, kind.transitions.tolist(), kind.is_final.nonzero()[0].tolist())
        case Patterns():
            cells = (product(*map(_cells, columns, row)) for row in kind.rows.tolist())
            text = "".join(f"({','.join(row)})" for row in chain.from_iterable(cells))
            return extension(names, "supports" if kind.allowed else "conflicts", text)
        case Expression() if all(column.values == column.keys for column in columns):
            return _intension(kind.text.format(*names.split()))
    return None


def extension(scope: str, tag: str, table: str) -> str:
    return f"<extension> <list> {scope} </list> <{tag}> {table} </{tag}> </extension>"


def _intension(text: str) -> str:
    return f"<intension> {text} </intension>"


def _never(column: Column) -> str:
    return _intension(f"ne({column.name},{column.name})")


def _cells(column: Column, key: int) -> list[str]:
    pairs = zip(column.values, column.keys, strict=True)
    return ["*"] if key == ANY else [str(value) for value, own in pairs if own == key]


def _tests(least: int, most: int, skip: int) -> list[tuple[str, int]]:
    """The comparisons that some bounds stand for."""
    tests = [("eq", least)] if least == most else [("ge", least), ("le", most)]
    tests += [("ne", skip)] * (skip != NO_TOTAL)
    return [(sign, bound) for sign, bound in tests if abs(bound) < UNBOUNDED]


def _sum(constraint: Global, kind: Sum, columns: Sequence[Column]) -> str:
    """A <count> where it is one, and otherwise a <sum>."""
    low, high = map(sum, zip(*key_ranges(constraint.tables), strict=True))
    if max(low, kind.least) > min(high, kind.most) or low == high == kind.skip:
        return _never(columns[0])
    if low <= kind.skip <= high:
        condition = f"ne,{kind.skip}"
    elif kind.least <= low and high <= kind.most:
        return ""
    elif kind.least == kind.most:
        condition = f"eq,{kind.least}"
    elif kind.least <= low:
        condition = f"le,{kind.most}"
    else:
        condition = f"ge,{kind.least}" if kind.most >= high else f"in,{kind.least}..{kind.most}"
    if max(-low, high) >= 2**31:
        warn(f"other XCSP3 tools read no sum beyond 32 bits, such as {constraint.name}")
    ending = f"<condition> ({condition}) </condition>"
    columns = [column for column in columns if any(column.keys)]
    if len(columns) > 1 and (counted := _counted(columns)):
        names = " ".join(column.name for column in columns)
        return f"<count> <list> {names} </list> <values> {counted} </values> {ending} </count>"
    parts = [part for column in columns for part in _products(*column)]
    terms, factors = (" ".join(map(str, each)) for each in zip(*parts, strict=True))
    return f"<sum> <list> {terms} </list> <coeffs> {factors} </coeffs> {ending} </sum>"


def _n_values(kind: NValues, columns: Sequence[Column]) -> str:
    counted, lines = columns[: kind.count], []
    pairs = {pair for _, values, keys in counted for pair in zip(values, keys, strict=True)}
    value_of = {key: value for value, key in pairs if key != kind.width}
    exempt = {value for value, key in pairs if key == kind.width}
    if len({*value_of.values(), *exempt}) == len(pairs):  # the keys only number the values
        terms = [column.name for column in counted]
    else:
        terms, exempt = list(map(_key_term, counted)), {kind.width} if exempt else set()
    start = f"<nValues> <list> {' '.join(terms)} </list>"
    start += f" <except> {' '.join(map(str, sorted(exempt)))} </except>" * bool(exempt)
    for sign, bound in _tests(kind.least, kind.most, kind.skip):
        operand, last = str(bound), columns[-1]
        if kind.count < len(columns):
            operand = _key_term(last._replace(keys=[bound - key for key in last.keys]))
        lines.append(f"{start} <condition> ({sign},{operand}) </condition> </nValues>")
    return " ".join(lines)


def _run_transitions(kind: Runs, length: int) -> Iterator[Transition]:
    """The state is the length of the stretch so far, marked if that began with the sequence."""
    is_limited = kind.longest < length
    top = kind.longest if is_limited else max(min(kind.shortest, length), 1)
    for before, mark in (("0", "first"), ("out", "later")):
        yield before, 0, "out"
        for size in range(1, top + 1):
            yield before if size == 1 else f"{mark}{size - 1}", 1, f"{mark}{size}"
            if mark == "first" or size >= kind.shortest:
                yield f"{mark}{size}", 0, "out"
        if not is_limited:
            yield f"{mark}{top}", 1, f"{mark}{top}"


def _regular(
    columns: Sequence[Column], rows: Iterable[Transition], finals: Iterable[object]
) -> str:
    """The automaton starts in the state 0. Its transitions are on keys, not yet on values."""
    values_of: dict[int, dict[Any, None]] = defaultdict(dict)
    for _, values, keys in columns:
        for value, key in zip(values, keys, strict=True):
            values_of[key][value] = None
    steps = [(f"q{a}", value, f"q{b}") for a, key, b in rows for value in values_of[key]]
    reached = sorted({f"q{state}" for state in finals} & {state for _, _, state in steps})
    if not reached or all(state != "q0" for state, _, _ in steps):
        return _never(columns[0])
    return (
        f"<regular> <list> {' '.join(column.name for column in columns)} </list> "
        f"<transitions> {''.join('({},{},{})'.format(*step) for step in steps)} </transitions> "
        f"<start> q0 </start> <final> {' '.join(reached)} </final> </regular>"
    )


def _key_term(column: Column) -> str:
    """An expression for a variable's key."""
    parts = [term if by == 1 else f"mul({term},{by})" for term, by in _products(*column)]
    return parts[0] if len(parts) == 1 else f"add({','.join(parts)})"


def _counted(columns: Sequence[Column]) -> str:
    """The values that count, if each adds 1 wherever it occurs, and the others nothing."""
    pairs = {pair for _, values, terms in columns for pair in zip(values, terms, strict=True)}
    counted = {value for value, term in pairs if term}
    if any(term != (value in counted) for value, term in pairs):
        return ""
    return " ".join(map(str, sorted(counted)))


def _products(name: str, values: Sequence[int], terms: Sequence[int]) -> list[tuple[str, int]]:
    """A variable's term as expressions with coefficients."""
    pairs = list(zip(values, terms, strict=True))
    factor = next((term // value for value, term in pairs if value), 0)
    if all(term == factor * value for value, term in pairs):
        return [(name, factor)]
    holders = defaultdict(list)
    for value, term in sorted(pairs):
        if term:
            holders[term].append(str(value))
    return [
        (f"eq({name},{some[0]})" if len(some) == 1 else f"in({name},set({','.join(some)}))", term)
        for term, some in holders.items()
    ]
