"""The <variables> of an XCSP3 file."""

import math
from itertools import groupby

from ctlea.problems.domains import Domain
from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.formats.source import Source, excerpt
from ctlea.problems.formats.xcsp.values import SYMBOL, parse_domain, parse_symbols
from ctlea.problems.formats.xcsp.xcsp3_arrays import cell_names, expand, parse_shape
from ctlea.problems.formats.xcsp.xml_tree import Element, expect_only
from ctlea.problems.model import Model

LABELS = ("id", "class", "note")
"""Attributes that any element may have, and that change nothing."""


class Declarations:
    """Reads the variables into a model."""

    def __init__(self, source: Source, model: Model, section: Element) -> None:
        self.symbols: set[str] = set()
        self._source, self._model = source, model
        self._declared: dict[str, Element] = {}
        self._domains: dict[tuple[str, str], Domain] = {}
        expect_only(source, section, LABELS, ("var", "array"), text=False)
        self._check_total(section)
        for element in section.children:
            with source.at(element.line):
                self._declare(element)

    def _check_total(self, section: Element) -> None:
        """Before any name is made, so that a refusal is quick."""
        total = 0
        for element in section.children:
            with self._source.at(element.line):
                total += math.prod(parse_shape(element.attributes.get("size", "[1]")))
                self._source.limits.check("variables", total, "the number of variables")

    def _declare(self, element: Element) -> None:
        is_array, name = element.tag == "array", element.required("id")
        attributes = (*LABELS, "type", "as", *["size", "startindex"] * is_array)
        expect_only(self._source, element, attributes, ["domain"] * is_array, text=True)
        if element.attributes.get("startindex", "0") != "0":
            raise UnsupportedError("arrays with a startIndex other than 0 are not supported")
        if not SYMBOL.fullmatch(name) or name in self._declared:
            raise InputError(f"the id {excerpt(name)} is not a name, or is declared twice")
        original = self._declared[name] = self._original(element)
        kind = element.keyword("type", original.keyword("type", "integer"))
        if not is_array:
            self._model.add_variables([name], self._domain(kind, original))
            return
        shape = self._model.arrays[name] = parse_shape(element.required("size"))
        cells = cell_names(name, [range(length) for length in shape])
        if not original.children:
            self._model.add_variables(cells, self._domain(kind, original))
            return
        domains, others = self._cell_domains(name, kind, original)
        for domain, names in groupby(cells, key=lambda cell: domains.get(cell, others)):
            if domain is not None:  # a cell with no domain does not exist
                self._model.add_variables(list(names), domain)

    def _original(self, element: Element) -> Element:
        if "as" not in element.attributes:
            return element
        if element.text or element.children:
            raise InputError(f"{element} has both 'as' and a domain of its own")
        if element.attributes["as"] not in self._declared:
            raise InputError(
                f"'as' names {excerpt(element.attributes['as'])}, which is not declared"
            )
        return self._declared[element.attributes["as"]]

    def _cell_domains(
        self, name: str, kind: str, original: Element
    ) -> tuple[dict[str, Domain], Domain | None]:
        domains: dict[str, Domain] = {}
        others, prefix = None, original.required("id")
        for part in original.children:
            expect_only(self._source, part, (*LABELS, "for"), (), text=True)
            with self._source.at(part.line):
                domain = self._domain(kind, part)
                for token in part.required("for").split():
                    if token.lower() == "others":
                        others = domain
                        continue
                    for cell in expand(token, {prefix: self._model.arrays[name]}):
                        if domains.setdefault(name + cell[len(prefix) :], domain) is not domain:
                            raise InputError(f"{cell} is given two domains")
        return domains, others

    def _domain(self, kind: str, element: Element) -> Domain:
        if kind not in ("integer", "symbolic"):
            raise UnsupportedError(f"variables of type {excerpt(kind)} are not supported")
        if not element.text:
            raise InputError(f"{element} gives no values")
        key = (kind, element.text)
        if key not in self._domains:
            if kind == "symbolic":
                self._domains[key] = self._model.domain(parse_symbols(element.text))
                self.symbols.update(self._domains[key].values)
            else:
                values = parse_domain(element.text, self._source.limits)
                self._domains[key] = self._model.domain(values)
        return self._domains[key]
