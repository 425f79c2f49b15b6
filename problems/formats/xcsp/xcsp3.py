"""The structure of an XCSP3 file: its sections, blocks, groups and slides."""

from collections.abc import Iterator

from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.formats.numbers import integer
from ctlea.problems.formats.source import Source, excerpt
from ctlea.problems.formats.xcsp.builder import Builder
from ctlea.problems.formats.xcsp.expressions import Term
from ctlea.problems.formats.xcsp.objectives import add_objective
from ctlea.problems.formats.xcsp.xcsp3_constraints import SYNTAX, Constraints
from ctlea.problems.formats.xcsp.xcsp3_terms import Terms, parameters_of
from ctlea.problems.formats.xcsp.xcsp3_variables import LABELS, Declarations
from ctlea.problems.formats.xcsp.xml_tree import Element, expect_only
from ctlea.problems.problem import Problem, model_of

_SECTIONS = ("variables", "constraints", "objectives", "annotations")


def read_xcsp3(source: Source, root: Element, ignore_objective: bool) -> Problem:
    if root.keyword("type", "csp") not in ("csp", "cop"):
        raise UnsupportedError(
            f"problems of type {excerpt(root.required('type'))} are not supported"
        )
    expect_only(source, root, (*LABELS, "format", "type"), _SECTIONS, text=False)
    goal = None if ignore_objective else _objective_of(source, root)
    problem = Problem(limits=source.limits)
    model = model_of(problem)
    symbols = Declarations(source, model, root.one("variables")).symbols
    builder, terms = Builder(model, has_objective=goal is not None), Terms(model, symbols)
    if section := root.optional("constraints"):
        reader = _Reader(source, builder, terms)
        reader.check_block(section)
        reader.read_block(section)
    if goal:
        with source.at(goal.line):
            name, kind = goal.attributes.get("id", "objective"), goal.keyword("type", "expression")
            add_objective(builder, name, kind, terms.weighted(goal), goal.tag == "maximize")
    model.uncounted = set(range(len(model.names))) - builder.used
    return problem


def _objective_of(source: Source, root: Element) -> Element | None:
    """The <minimize> or <maximize>, if there is one, with its syntax checked."""
    if (section := root.optional("objectives")) is None or not (section.children or section.text):
        return None
    expect_only(source, section, (*LABELS, "combination"), ("minimize", "maximize"), text=False)
    if len(section.children) > 1:
        cause = "several objectives are not supported; --ignore-objective looks for any solution"
        raise source.error(section.line, cause, UnsupportedError)
    goal = section.children[0]
    expect_only(source, goal, (*LABELS, "type"), ("list", "coeffs"), text=True)
    for child in goal.children:
        expect_only(source, child, LABELS, (), text=True)
    return goal


class _Reader:
    def __init__(self, source: Source, builder: Builder, terms: Terms) -> None:
        self._source, self._builder, self._terms = source, builder, terms
        self._constraints = Constraints(builder, terms)
        self._named: dict[str, Element] = {}
        self._count = 0

    def check_block(self, block: Element) -> None:
        """Check all syntax first, to refuse an unsupported file before any table is made."""
        source = self._source
        expect_only(source, block, LABELS, (*SYNTAX, "block", "group", "slide"), text=False)
        for element in block.children:
            if element.tag == "block":
                self.check_block(element)
            elif element.tag in SYNTAX:
                self._check_constraint(element)
            else:
                is_group = element.tag == "group"
                attributes = LABELS if is_group else (*LABELS, "circular")
                expect_only(
                    source, element, attributes, (*SYNTAX, "args" if is_group else "list"), False
                )
                for child in element.children:
                    if child.tag in SYNTAX:
                        self._check_constraint(child)
                    else:
                        own = LABELS if is_group else (*LABELS, "offset", "collect")
                        expect_only(source, child, own, (), text=True)

    def _check_constraint(self, element: Element) -> None:
        syntax = SYNTAX[element.tag]
        expect_only(
            self._source, element, (*LABELS, *syntax.attributes), syntax.children, text=True
        )
        for child in element.children:
            expect_only(self._source, child, (*LABELS, "as", *syntax.child_attributes), (), True)
            if "as" in child.attributes:
                original = self._named.get(child.attributes["as"])
                if original is None or child.text:
                    raise self._source.error(child.line, "'as' must stand for an earlier element")
                child.text = original.text
            if "id" in child.attributes:
                self._named[child.attributes["id"]] = child

    def read_block(self, block: Element) -> None:
        for element in block.children:
            with self._source.at(element.line):
                if element.tag == "block":
                    self.read_block(element)
                elif element.tag in SYNTAX:
                    SYNTAX[element.tag].read(
                        self._constraints, self._name(element, element), element
                    )
                else:
                    self._repeat(element)
                self._builder.flush()

    def _name(self, element: Element, kind: Element) -> str:
        self._count += 1
        return element.attributes.get("id", f"{kind.tag}_{self._count}")

    def _repeat(self, element: Element) -> None:
        templates = [child for child in element.children if child.tag in SYNTAX]
        if len(templates) != 1:
            raise InputError(f"{element} needs exactly one constraint as its template")
        template, terms = templates[0], self._terms
        name, (count, open_ended) = self._name(element, template), parameters_of(template)
        uses = self._args(element) if element.tag == "group" else self._windows(element, count)
        for line, arguments in uses:
            with self._source.at(line):
                if len(arguments) < count or (len(arguments) > count and not open_ended):
                    raise InputError(f"the template takes {count} arguments, not {len(arguments)}")
                terms.arguments, terms.rest = arguments, count
                SYNTAX[template.tag].read(self._constraints, name, template)
                terms.arguments = None

    def _args(self, group: Element) -> Iterator[tuple[int, list[Term]]]:
        for args in group.all("args"):
            with self._source.at(args.line):
                arguments = self._terms.parse(args.text)
            yield args.line, arguments

    def _windows(self, slide: Element, arity: int) -> Iterator[tuple[int, list[Term]]]:
        parts, circular = slide.all("list"), slide.keyword("circular", "false")
        if not parts or circular not in ("true", "false"):
            raise InputError("a <slide> needs a <list>, and 'circular' is true or false")
        usual = str(arity if len(parts) == 1 else 1)
        lists = [self._terms.parse(part.text) for part in parts]
        offsets = [integer(part.attributes.get("offset", "1")) for part in parts]
        widths = [integer(part.attributes.get("collect", usual)) for part in parts]
        if min(*offsets, *widths, *map(len, lists)) < 1:
            raise InputError("a <slide> needs a list, an offset and a collect of at least 1")
        self._source.limits.check("variables", sum(widths), "the length of a list")
        windows = list(zip(lists, offsets, widths, strict=True))
        # As in XCSP3's own parser, the first list sets the number of steps, and the others wrap.
        reach = 1 if circular == "true" else widths[0]
        for step in range((len(lists[0]) - reach) // offsets[0] + 1):
            yield (
                slide.line,
                [
                    terms[(step * offset + i) % len(terms)]
                    for terms, offset, width in windows
                    for i in range(width)
                ],
            )
