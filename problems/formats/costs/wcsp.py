"""toulbar2's .wcsp files: a header, the sizes of the domains, and a list of cost functions."""

import re

import numpy as np

from ctlea.problems.costs import Ceiling
from ctlea.problems.errors import InputError
from ctlea.problems.formats.costs.tokens import LARGEST, Tokens
from ctlea.problems.formats.costs.wcsp_functions import Functions, Listed
from ctlea.problems.formats.costs.wcsp_keywords import add_keyword
from ctlea.problems.formats.source import Source, excerpt
from ctlea.problems.problem import Problem, model_of

_WIDEST_FULL_TABLE = 3
"""Up to this arity toulbar2 shares a whole table. Past it, it shares only the listed tuples."""
_COMMENT = re.compile(r"#.*")
_NAME = re.compile(r"(?:\s*+#.*+)*+\s*+(\S++(?:[ \t]++[^\s0-9+-]\S*+)*+)")
_HEADER = re.compile(r"(?:[ \t]++[0-9]++){4}[ \t]*+\n\s*+-?[0-9]")


def looks_like_wcsp(text: str) -> bool:
    """Whether the text opens with a name and four counts on one line, and then a number."""
    name = _NAME.match(text)
    return bool(name and not name[1].isdigit() and _HEADER.match(text, name.end()))


def read_wcsp(source: Source) -> Problem:
    """Variables are named "0" upward. A cost at or above the upper bound is a hard constraint."""
    name = _NAME.match(source.text)
    if name is None:
        raise source.error(source.line_of(len(source.text) - 1), "the file ends after its comments")
    tokens = Tokens(_COMMENT.sub("", source.text[name.end() :]), source.line_of(name.end()))
    reader = _Reader(source, tokens)
    try:
        reader.read()
    except InputError as error:
        raise source.error(
            error.line or tokens.line(reader.start), str(error), type(error)
        ) from None
    return reader.problem


class _Reader:
    def __init__(self, source: Source, tokens: Tokens) -> None:
        self.source, self.tokens = source, tokens
        self.problem = Problem(limits=source.limits)
        self.model = model_of(self.problem)
        self.shared: list[tuple[Listed, list[int]] | None] = []
        """Each shared table, with the sizes of the domains that it was written for."""
        self.start = 0
        """The first token of the part that is being read."""

    def read(self) -> None:
        tokens, model = self.tokens, self.model
        variables = tokens.number("the number of variables", 0)
        tokens.number("the largest domain's size", 0)
        count = tokens.number("the number of cost functions", 0)
        functions = Functions(model, tokens.number("the upper bound", 0))
        model.limits.check("variables", variables, "the number of variables")
        model.limits.check("constraints", count, "the number of cost functions")
        for x in range(variables):
            self.start = tokens.place
            size = abs(tokens.number("the size of a domain"))  # a negative size is an interval
            model.add_variables([str(x)], model.domain(range(size)))
        for number in range(1, count + 1):
            self.start = tokens.place
            self._read_function(functions, f"function_{number}", f"function {number} of {count}")
        self.start = tokens.place
        if tokens.at_word():
            shown = excerpt(tokens.word("a word"))
            self.source.warn(tokens.line(self.start), f"the text from {shown} on is left out")
        elif len(tokens):
            raise InputError(f"the file goes on after the {count:,} functions that it declares")
        if not functions.forbidden:
            model.add_table("upper_bound", [], False)
        elif sum(cost.reach() for cost in model.costs) >= functions.forbidden:
            model.ceiling = Ceiling(functions.forbidden, len(model.costs))

    def _read_function(self, functions: Functions, name: str, which: str) -> None:
        tokens, last = self.tokens, len(self.model.names) - 1
        arity = tokens.number(f"the arity of {which}")
        scope = [tokens.number(f"a variable from 0 to {last}", 0, last) for _ in range(abs(arity))]
        if len(set(scope)) < len(scope):
            raise InputError(f"{which} lists a variable twice")
        default = tokens.number("a default cost", -1)
        if default == -1 and tokens.at_word():
            add_keyword(functions, name, scope, tokens)
            return
        count = tokens.number("a number of tuples")
        if count >= 0 and default < 0:
            raise tokens.unexpected("a keyword", tokens.place - 1)
        wide = len(scope) > _WIDEST_FULL_TABLE
        if count >= 0:
            listed = self._read_rows(scope, default, count)
        else:
            listed = self._reuse(scope, -count)
            listed = listed._replace(default=default) if wide and default >= 0 else listed
        # Shared tables are numbered as toulbar2 numbers them. It skips a wide one that is all
        # zeros and a narrow one that is itself a reuse, and loses the tuples of a wide reuse.
        sizes = [len(self.model.domains[x]) for x in scope]
        if arity < 0 and (bool(default or len(listed.rows)) if wide else count >= 0):
            self.shared.append((listed, sizes) if count >= 0 else None)
        functions.add_listed(name, scope, listed)

    def _read_rows(self, scope: list[int], default: int, count: int) -> Listed:
        start, width = self.tokens.place, len(scope) + 1
        rows = self.tokens.numbers(count * width, f"{count:,} tuples").reshape(count, width)
        ends = [len(self.model.domains[x]) for x in scope]
        wrong = (rows < 0) | (rows >= [*ends, LARGEST + 1])
        if wrong.any():
            at = int(np.argmax(wrong))
            column = at % width
            what = "a cost of 0 or more"
            if column < len(scope):
                what = f"a value of variable {scope[column]}, from 0 to {ends[column] - 1}"
            raise self.tokens.unexpected(what, start + at)
        return Listed(default, rows[:, :-1], rows[:, -1])

    def _reuse(self, scope: list[int], number: int) -> Listed:
        if number > len(self.shared):
            raise InputError(f"there is no shared table {number}: only {len(self.shared)} so far")
        if (shared := self.shared[number - 1]) is None:
            raise InputError(f"shared table {number} is itself a reuse; name the first table")
        (listed, sizes), own = shared, [len(self.model.domains[x]) for x in scope]
        fits = len(sizes) == len(own) and not (listed.rows >= own).any()
        # toulbar2 copies a whole table cell by cell, so that other sizes would shift its costs.
        shifted = own[1:] != sizes[1:] or own[:1] > sizes[:1]
        if not fits or (len(scope) <= _WIDEST_FULL_TABLE and shifted):
            raise InputError(f"shared table {number} does not fit these variables")
        return listed
