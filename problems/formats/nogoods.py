"""Nogood files, as in the frb benchmarks: `i j: (a b) (a b) ...` forbids those pairs of values.

There is no header. Variables and values count from 0 up to the highest that the file mentions.
"""

import re

from ctlea.problems.formats.numbers import integers
from ctlea.problems.formats.source import Source, excerpt
from ctlea.problems.problem import Problem, model_of

_NUMBER = r"[0-9]{1,18}"
_START = re.compile(rf"\s*{_NUMBER}\s+{_NUMBER}\s*:", re.ASCII)
_NOGOODS = re.compile(rf"(?:\s*+\(\s*+{_NUMBER}[\s,]++{_NUMBER}\s*+\))*+\s*+", re.ASCII)
_LINE = re.compile(r"^[ \t]*+[^\s#%cC].*", re.MULTILINE)


def read_nogoods(source: Source) -> Problem:
    lines, variables, values, line, position = [], 0, 1, 1, 0
    for found in _LINE.finditer(source.text):
        line, position = line + source.text.count("\n", position, found.start()), found.start()
        text = found[0]
        start = _START.match(text)
        if not start:
            raise source.error(line, f"expected 'i j: (a b) ...', not {excerpt(text)}")
        good = _NOGOODS.match(text, start.end())
        if good and good.end() < len(text):
            rest = excerpt(text[good.end() :])
            raise source.error(line, f"expected a pair '(a b)', not {rest}; is the file cut short?")
        numbers = integers(text, ":(),")
        variables = max(variables, int(numbers[:2].max()) + 1)
        values = max(values, int(numbers[2:].max(initial=0)) + 1)
        with source.at(line):
            source.limits.check("variables", variables, "the number of variables")
            source.limits.check("table_size", values**2, "the size of a constraint's table")
        lines.append((line, numbers))
    if not lines:
        raise source.error(1, "the file has no constraints")
    problem = Problem(limits=source.limits)
    model = model_of(problem)
    with source.at(line):
        source.limits.check("total_table_size", len(lines) * values**2, "the size of all tables")
        model.add_variables([str(x) for x in range(variables)], model.domain(range(values)))
    for index, (line, numbers) in enumerate(lines):
        with source.at(line):
            model.add_rows(f"nogoods_{index + 1}", numbers[:2].tolist(), numbers[2:], allowed=False)
    return problem
