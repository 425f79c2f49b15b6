"""XCSP 2.0 and 2.1, in the abridged notation: relations, predicates and allDifferent."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from ctlea.problems.domains import Domain
from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.formats.numbers import integer, looks_like_integer
from ctlea.problems.formats.source import Source, excerpt
from ctlea.problems.formats.xcsp.builder import Builder
from ctlea.problems.formats.xcsp.expressions import Parameter, Term, Variable, bind, parse_terms
from ctlea.problems.formats.xcsp.values import parse_barred_tuples, parse_domain
from ctlea.problems.formats.xcsp.xml_tree import Element, expect_only
from ctlea.problems.problem import Problem, model_of

T = TypeVar("T")
_SECTIONS = ("presentation", "domains", "variables", "relations", "predicates", "constraints")
_ATTRIBUTES = {
    "domain": ("name", "nbvalues"),
    "variable": ("name", "domain"),
    "relation": ("name", "arity", "nbtuples", "semantics"),
    "predicate": ("name",),
    "constraint": ("name", "arity", "scope", "reference"),
}
_CHILDREN = {"predicate": ("parameters", "expression"), "constraint": ("parameters",)}
_TRUTHS = {"true": 1, "false": 0}


class _Reader:
    def __init__(self, source: Source, root: Element) -> None:
        self.source, self.root = source, root
        self.problem = Problem(limits=source.limits)
        self.model = model_of(self.problem)
        self.builder = Builder(self.model)
        self._check_kind()
        self.domains = self._named("domain", self._domain)
        self._named("variable", self._variable)
        self.relations = self._named("relation", self._relation)
        self.predicates = self._named("predicate", self._predicate)
        for element in self._section("constraint"):
            with source.at(element.line):
                self._constraint(element)
                self.builder.flush()

    def _check_kind(self) -> None:
        presentation = self.root.optional("presentation")
        if presentation and presentation.keyword("type", "csp") != "csp":
            cause = f"problems of type {excerpt(presentation.required('type'))} are not supported"
            raise self.source.error(presentation.line, cause, UnsupportedError)
        expect_only(self.source, self.root, (), _SECTIONS, text=False)
        self.root.one("variables")

    def _section(self, tag: str) -> Iterator[Element]:
        section = self.root.optional(f"{tag}s")
        if section is None:
            return
        expect_only(self.source, section, [f"nb{tag}s"], [tag], text=False)
        with self.source.at(section.line):
            if tag in ("variable", "constraint"):
                self._check_count(section, f"nb{tag}s", len(section.children))
        for element in section.children:
            has_text = tag in ("domain", "relation")
            expect_only(self.source, element, _ATTRIBUTES[tag], _CHILDREN.get(tag, ()), has_text)
            yield element

    def _check_count(self, element: Element, attribute: str, actual: int) -> None:
        claimed = element.attributes.get(attribute, "")
        if looks_like_integer(claimed) and integer(claimed) != actual:
            self.source.warn(element.line, f"{element} claims {claimed} entries, but has {actual}")

    def _named(self, tag: str, read: Callable[[Element], T]) -> dict[str, T]:
        found = {}
        for element in self._section(tag):
            with self.source.at(element.line):
                name = element.required("name")
                if name in found:
                    raise InputError(f"the {tag} {name!r} is declared twice")
                found[name] = read(element)
        return found

    def _domain(self, element: Element) -> Domain:
        domain = self.model.domain(parse_domain(element.text, self.source.limits))
        self._check_count(element, "nbvalues", len(domain))
        return domain

    def _variable(self, element: Element) -> None:
        if element.required("domain") not in self.domains:
            raise InputError(f"unknown domain {excerpt(element.required('domain'))}")
        self.model.add_variables(
            [element.required("name")], self.domains[element.required("domain")]
        )

    def _relation(self, element: Element) -> tuple[Any, bool]:
        semantics, arity = element.required("semantics").lower(), integer(element.required("arity"))
        if semantics not in ("supports", "conflicts"):
            raise UnsupportedError(
                f"relations with semantics {excerpt(semantics)} are not supported"
            )
        if not 1 <= arity <= self.source.limits.variables:
            raise InputError(f"a relation cannot have the arity {arity}")
        rows = parse_barred_tuples(element.text, arity, element.text_line)
        self._check_count(element, "nbtuples", len(rows))
        return rows, semantics == "supports"

    def _predicate(self, element: Element) -> tuple[int, Term]:
        words, expression = self._text(element.one("parameters")).split(), element.one("expression")
        if len(words) % 2 or any(kind.lower() != "int" for kind in words[::2]):
            raise InputError("a predicate's parameters must be of the form 'int X0 int X1'")
        places = {name: index for index, name in enumerate(words[1::2])}
        if len(places) < len(words) // 2:
            raise InputError("a predicate names one of its parameters twice")
        # The other notations, where present, say the same.
        expect_only(self.source, expression, (), ("functional", "math", "postfix", "infix"), False)
        if not expression.optional("functional"):
            raise UnsupportedError("only the <functional> notation of predicates is supported")

        def atom(word: str) -> list[Term]:
            if word in places:
                return [Parameter(places[word])]
            known = _TRUTHS.get(word.lower())
            return [integer(word, "a parameter or an integer") if known is None else known]

        terms = parse_terms(self._text(expression.one("functional")), atom, self.source.limits)
        if len(terms) != 1:
            raise InputError("a predicate must have exactly one expression")
        return len(places), terms[0]

    def _constraint(self, element: Element) -> None:
        name, reference = element.required("name"), element.required("reference")
        scope = [self._position(word) for word in element.required("scope").split()]
        if integer(element.attributes.get("arity", str(len(scope)))) != len(scope):
            raise InputError(f"the scope has {len(scope)} variables, unlike the arity")
        arguments: Sequence[Term] = [Variable(x) for x in scope]
        given = element.optional("parameters")
        if reference.lower().startswith("global:") and reference.lower() != "global:alldifferent":
            raise UnsupportedError(f"the constraint {excerpt(reference)} is not supported")
        if given and given.text:
            words = self._text(given).replace("[", " [ ").replace("]", " ] ").split()
            words = words[1:-1] if words[0] == "[" and words[-1] == "]" else words
            arguments = [
                integer(word) if looks_like_integer(word) else Variable(self._position(word))
                for word in words
            ]
        elif given:
            self._text(given)
        if reference.lower() == "global:alldifferent":
            self.builder.all_different(name, arguments)
        elif reference in self.relations:
            rows, allowed = self.relations[reference]
            if rows.shape[1] != len(scope) or arguments != [Variable(x) for x in scope]:
                raise InputError(f"{reference} has the arity {rows.shape[1]}, and no parameters")
            self.builder.table(name, scope, rows, allowed)
        elif reference in self.predicates:
            count, term = self.predicates[reference]
            if len(arguments) != count:
                raise InputError(f"{reference} takes {count} parameters, not {len(arguments)}")
            self.builder.expression(name, bind([term], arguments, count)[0])
        else:
            raise InputError(f"unknown relation or predicate {excerpt(reference)}")

    def _text(self, element: Element) -> str:
        expect_only(self.source, element, (), (), text=True)
        return element.text

    def _position(self, name: str) -> int:
        if name not in self.model.positions:
            raise InputError(f"unknown variable {excerpt(name)}")
        return self.model.positions[name]


def read_xcsp2(source: Source, root: Element) -> Problem:
    return _Reader(source, root).problem
