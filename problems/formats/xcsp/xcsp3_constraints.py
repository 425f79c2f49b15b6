"""What each supported XCSP3 constraint means."""

from collections.abc import Callable, Sequence
from itertools import combinations, pairwise, product
from typing import Any, NamedTuple

from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.formats.numbers import integer
from ctlea.problems.formats.source import excerpt
from ctlea.problems.formats.xcsp.aggregates import add_extremum, add_n_values
from ctlea.problems.formats.xcsp.automata import parse_automaton
from ctlea.problems.formats.xcsp.builder import Builder
from ctlea.problems.formats.xcsp.expressions import Term, call
from ctlea.problems.formats.xcsp.values import parse_ranges, parse_symbols, parse_tuples
from ctlea.problems.formats.xcsp.xcsp3_terms import COMPARISONS, Condition, Terms, paired
from ctlea.problems.formats.xcsp.xml_tree import Element
from ctlea.problems.kinds.regular import Regular


class Constraints:
    """One method for each kind of constraint. Each takes the constraint's name and its element."""

    def __init__(self, builder: Builder, terms: Terms) -> None:
        self._builder, self._terms = builder, terms
        self._tuples: dict[tuple[str, int, bool], Any] = {}
        self._automata: dict[tuple[str, ...], Regular] = {}

    def intension(self, name: str, element: Element) -> None:
        text = (element.optional("function") or element).text
        self._builder.expression(name, self._terms.one(text))

    def extension(self, name: str, element: Element) -> None:
        builder, scope = self._builder, self._terms.variables(element.one("list").text)
        tables = element.all("supports") + element.all("conflicts")
        if len(tables) != 1:
            raise InputError(f"{element} needs either <supports> or <conflicts>")
        text, allowed = tables[0].text, tables[0].tag == "supports"
        symbolic = any(builder.axis(x).symbolic for x in scope)
        if len(scope) == 1 and text != "*" and not text.startswith("("):
            codes = map(builder.code, parse_symbols(text)) if symbolic else None
            ranges = parse_ranges(text) if codes is None else [range(c, c + 1) for c in codes]
            builder.ranges(name, scope[0], ranges, allowed)
            return
        key = ("(*)" if text == "*" else text, len(scope), symbolic)
        if key not in self._tuples:
            code = builder.code if symbolic else None
            self._tuples[key] = parse_tuples(key[0], len(scope), code, tables[0].text_line)
        builder.table(name, scope, self._tuples[key], allowed)

    def all_different(self, name: str, element: Element) -> None:
        lists, matrix = element.all("list"), element.optional("matrix")
        if len(lists) > 1 and not matrix:
            self._different_lists(name, element)
            return
        if matrix and not lists:
            rows: list[Sequence[Term]] = [*self._terms.matrix(matrix)]
            rows += zip(*rows, strict=True)
        elif matrix:
            raise InputError(f"{element} has both a <matrix> and a <list>")
        else:
            rows = [self._list(element)]
        for row in rows:
            self._builder.all_different(name, row, self._exempt(element))

    def all_equal(self, name: str, element: Element) -> None:
        terms, exempt = self._list(element), call("set", *self._exempt(element))
        if not exempt.operands:
            for one, other in pairwise(terms):
                self._builder.expression(name, _equal(one, other))
            return
        self._builder.check_pairs(len(terms))
        for pair in combinations(terms, 2):
            excused = (call("in", term, exempt) for term in pair)
            self._builder.expression(name, call("or", _equal(*pair), *excused))

    def ordered(self, name: str, element: Element) -> None:
        terms, given = self._list(element), element.optional("lengths")
        if "case" in element.attributes:
            operator = _CASES.get(element.keyword("case", ""), element.attributes["case"])
        else:
            operator = element.one("operator").text.lower()
        if operator not in COMPARISONS[:4]:
            raise InputError(f"{excerpt(operator)} is not an order: use lt, le, ge or gt")
        lengths = self._terms.parse(given.text) if given else [0] * (len(terms) - 1)
        for (one, other), length in paired(list(pairwise(terms)), lengths, "<lengths>"):
            self._builder.expression(name, call(operator, call("add", one, length), other))

    def instantiation(self, name: str, element: Element) -> None:
        values = self._terms.parse(element.one("values").text)
        for term, value in paired(self._list(element), values, "<values>"):
            self._builder.expression(name, call("eq", term, value))

    def sum(self, name: str, element: Element) -> None:
        self._total(name, self._terms.weighted(element), self._condition(element))

    def count(self, name: str, element: Element) -> None:
        values = call("set", *self._terms.parse(element.one("values").text))
        self._total(
            name,
            [call("in", term, values) for term in self._list(element)],
            self._condition(element),
        )

    def cardinality(self, name: str, element: Element) -> None:
        """One count for each value."""
        terms, listed = self._list(element), element.one("values")
        values, closed = self._terms.parse(listed.text), listed.keyword("closed", "false")
        if closed not in ("true", "false"):
            raise InputError(f"'closed' is true or false, not {excerpt(closed)}")
        for term in terms if closed == "true" else ():
            self._builder.expression(name, call("in", term, call("set", *values)))
        occurs = self._terms.conditions(element.one("occurs").text)
        for value, condition in paired(values, occurs, "<occurs>"):
            self._total(name, [_equal(term, value) for term in terms], condition)

    def n_values(self, name: str, element: Element) -> None:
        terms, exempt = self._list(element), self._exempt(element)
        add_n_values(self._builder, name, terms, exempt, self._condition(element))

    def extremum(self, name: str, element: Element) -> None:
        if not (terms := self._list(element)):
            raise InputError(f"{element} has an empty list")
        add_extremum(self._builder, name, element.tag[:3], terms, self._condition(element))

    def regular(self, name: str, element: Element) -> None:
        texts = tuple(element.one(tag).text for tag in ("transitions", "start", "final"))
        if texts not in self._automata:
            self._automata[texts] = parse_automaton(
                texts[0], texts[1], texts[2], self._builder.code
            )
        scope = self._terms.variables(element.one("list").text)
        self._builder.regular(name, scope, self._automata[texts])

    def element(self, name: str, element: Element) -> None:
        """One small constraint for each cell: if the index points there, the cell has the value."""
        test: Callable[[Term, Term], Term]
        if value := element.optional("value"):
            test, operand = _equal, self._terms.one(value.text)
            if element.optional("condition"):
                raise InputError(f"{element} has both a <value> and a <condition>")
        else:
            test, operand = self._condition(element)
        cells, ranges = self._cells(element)
        index = element.optional("index")
        if index is None:
            hits = [test(cell, operand) for cell in cells]
            self._builder.sum(name, hits, lambda total: call("ge", total, 1))
            return
        if index.keyword("rank", "any") != "any":
            raise UnsupportedError("an <index> with a rank other than 'any' is not supported")
        indices = self._terms.parse(index.text)
        for term, axis in paired(indices, ranges, "<index>"):
            self._builder.expression(name, call("le", axis.start, term, axis.stop - 1))
        for cell, place in zip(cells, product(*ranges), strict=True):
            here = call("and", *map(_equal, indices, place))
            self._builder.expression(name, call("imp", here, test(cell, operand)))

    def _cells(self, element: Element) -> tuple[list[Term], list[range]]:
        """The cells of a list or a matrix, and the indices on each axis."""
        matrix = element.optional("matrix")
        if matrix is None:
            cells = self._list(element)
            first = integer(element.one("list").attributes.get("startindex", "0"))
            return cells, [range(first, first + len(cells))]
        if element.optional("list"):
            raise InputError(f"{element} has both a <matrix> and a <list>")
        rows = self._terms.matrix(matrix)
        row, column = (integer(matrix.attributes.get(name, "0")) for name in _MATRIX_STARTS)
        ranges = [range(row, row + len(rows)), range(column, column + len(rows[0]))]
        return [cell for cells in rows for cell in cells], ranges

    def _list(self, element: Element) -> list[Term]:
        return self._terms.parse((element.one("list") if element.children else element).text)

    def _exempt(self, element: Element) -> list[Term]:
        exempt = element.optional("except")
        return self._terms.parse(exempt.text) if exempt else []

    def _condition(self, element: Element) -> Condition:
        return self._terms.condition(element.one("condition").text)

    def _total(self, name: str, terms: list[Term], condition: Condition) -> None:
        test, operand = condition
        if not isinstance(operand, int):
            terms, operand = [*terms, call("neg", operand)], 0
        self._builder.sum(name, terms, lambda total: test(total, operand))

    def _different_lists(self, name: str, element: Element) -> None:
        if element.optional("except"):
            raise UnsupportedError(f"<except> in {element} on several lists is not supported")
        lists = [self._terms.parse(each.text) for each in element.all("list")]
        self._builder.check_pairs(len(lists))
        for one, other in combinations(lists, 2):
            differences = (call("ne", *pair) for pair in paired(one, other, "a <list>"))
            self._builder.expression(name, call("or", 0, *differences))


def _equal(one: Term, other: Term) -> Term:
    return call("eq", one, other)


_CASES = {
    "increasing": "le",
    "strictlyincreasing": "lt",
    "decreasing": "ge",
    "strictlydecreasing": "gt",
}
_MATRIX_STARTS = ("startrowindex", "startcolindex")


class Syntax(NamedTuple):
    read: Callable[[Constraints, str, Element], None]
    children: tuple[str, ...]
    attributes: tuple[str, ...] = ()
    child_attributes: tuple[str, ...] = ()


SYNTAX = {
    "intension": Syntax(Constraints.intension, ("function",)),
    "extension": Syntax(Constraints.extension, ("list", "supports", "conflicts")),
    "alldifferent": Syntax(Constraints.all_different, ("list", "matrix", "except")),
    "allequal": Syntax(Constraints.all_equal, ("list", "except")),
    "ordered": Syntax(Constraints.ordered, ("list", "lengths", "operator"), ("case",)),
    "instantiation": Syntax(Constraints.instantiation, ("list", "values")),
    "sum": Syntax(Constraints.sum, ("list", "coeffs", "condition")),
    "count": Syntax(Constraints.count, ("list", "values", "condition")),
    "nvalues": Syntax(Constraints.n_values, ("list", "except", "condition")),
    "cardinality": Syntax(
        Constraints.cardinality, ("list", "values", "occurs"), child_attributes=("closed",)
    ),
    "minimum": Syntax(Constraints.extremum, ("list", "condition")),
    "maximum": Syntax(Constraints.extremum, ("list", "condition")),
    "regular": Syntax(Constraints.regular, ("list", "transitions", "start", "final")),
    "element": Syntax(
        Constraints.element,
        ("list", "matrix", "index", "value", "condition"),
        child_attributes=("startindex", "rank", *_MATRIX_STARTS),
    ),
}
