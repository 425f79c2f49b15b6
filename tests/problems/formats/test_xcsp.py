"""The meaning of XCSP files, against plain Python."""

import itertools
import math
import random
import re

import numpy as np
import pytest
from kind_problems import MAKERS, random_case

import ctlea
from ctlea.cli.competition import CompetitionLines
from ctlea.problems.errors import UnsupportedError
from ctlea.problems.formats.xcsp import builder, evaluation, starred
from ctlea.problems.formats.xcsp.values import STAR
from ctlea.problems.problem import model_of
from helpers import FIXTURES, solutions_of

VALUES = range(-2, 3)


def instance(constraints, variables='<array id="x" size="[4]"> -2..2 </array>', kind="CSP"):
    return (
        f'<instance format="XCSP3" type="{kind}">\n<variables>{variables}</variables>\n'
        f"<constraints>\n{constraints}</constraints>\n</instance>"
    )


def div(a, b):
    return math.trunc(a / b)


EXPRESSIONS = {
    "eq(div(mul(a,3),2),b)": lambda a, b, c, d: div(a * 3, 2) == b,
    "eq(div(a,b),c)": lambda a, b, c, d: b != 0 and div(a, b) == c,
    "eq(mod(add(a,c),b),d)": lambda a, b, c, d: b != 0 and math.fmod(a + c, b) == d,
    "or(eq(b,0),gt(div(a,b),0))": lambda a, b, c, d: b == 0 or div(a, b) > 0,
    "eq(if(b,div(a,b),2),c)": lambda a, b, c, d: (div(a, b) if b else 2) == c,
    "eq(pow(a,b),c)": lambda a, b, c, d: (a != 0 or b >= 0) and math.trunc(a**b) == c,
    "gt(pow(add(a,30),add(b,30)),pow(30,30))": lambda a, b, c, d: (a + 30) ** (b + 30) > 30**30,
    "lt(mul(a,4000000000,4000000000),b)": lambda a, b, c, d: a * 16 * 10**18 < b,
    "eq(sqr(a),abs(neg(sub(b,c))))": lambda a, b, c, d: a * a == abs(b - c),
    "le(min(a,b,c),max(d,0),1)": lambda a, b, c, d: min(a, b, c) <= max(d, 0) <= 1,
    "eq(a,b,c)": lambda a, b, c, d: a == b == c,
    "ne(a,b,c)": lambda a, b, c, d: len({a, b, c}) == 3,
    "and(ge(2,dist(a,b)),ne(abs(sub(a,b)),1),lt(c,d))": lambda a, b, c, d: (
        abs(a - b) in (0, 2) and c < d
    ),
    "and(gt(dist(a,b),-1),ne(c,c))": lambda a, b, c, d: False,
    "xor(in(a,set(1,-2)),notin(b,set()),lt(c,0))": lambda a, b, c, d: (a in (1, -2)) == (c < 0),
    "iff(gt(a,0),not(eq(b,1)),ge(c,d))": lambda a, b, c, d: (a > 0) == (b != 1) == (c >= d),
    "imp(eq(a,1),eq(add(lt(b,0),lt(c,0)),1))": lambda a, b, c, d: a != 1 or (b < 0) != (c < 0),
    "le(add(a,b,1,c),d)": lambda a, b, c, d: a + b + 1 + c <= d,
    "ne(a,add(b,mul(c,d)))": lambda a, b, c, d: a != b + c * d,
    "eq(mod(add(a,c),sub(b,3)),div(mul(d,5),add(c,3)))": lambda a, b, c, d: (
        math.fmod(a + c, b - 3) == div(d * 5, c + 3)
    ),
    "or(gt(if(a,pow(b,3),c),d),and(a,b,xor(c,d)))": lambda a, b, c, d: (
        (b**3 if a else c) > d or bool(a and b and bool(c) != bool(d))
    ),
    "lt(2,1)": lambda a, b, c, d: False,
}
CONSTRAINTS = {
    "<extension><list>x[0] x[1]</list><supports>(1,*)(*,-2)(9,9)</supports></extension>": (
        lambda a, b, c, d: a == 1 or b == -2
    ),
    "<extension><list>x[0..2]</list><conflicts>(1,*,0)(*,*,2)(0,0,0)</conflicts></extension>": (
        lambda a, b, c, d: (a, c) != (1, 0) and c != 2 and (a, b, c) != (0, 0, 0)
    ),
    "<extension><list>x[]</list><supports>(1,*,0,*)(1,1,0,2)(0,0,0,0)</supports></extension>": (
        lambda a, b, c, d: (a, c) == (1, 0) or a == b == c == d == 0
    ),
    "<extension><list>x[0] x[1] x[0]</list><supports>(1,2,1)(0,1,2)(*,0,2)</supports></extension>": (
        lambda a, b, c, d: (a, b) in ((1, 2), (2, 0))
    ),
    "<extension><list>x[0] x[1]</list><conflicts/></extension>": lambda a, b, c, d: True,
    "<extension><list>x[0..2]</list><supports/></extension>": lambda a, b, c, d: False,
    "<extension><list>x[3]</list><conflicts>-2 0..99999999999</conflicts></extension>": (
        lambda a, b, c, d: d == -1
    ),
    '<extension><list>x[0..1]</list><supports id="t">(0,1)(1,2)</supports></extension>'
    '<extension><list>x[1..2]</list><supports as="t"/></extension>': (
        lambda a, b, c, d: (a, b, c) == (0, 1, 2)
    ),
    "<intension><function>lt(x[0], x[1])</function></intension>": lambda a, b, c, d: a < b,
    "<allDifferent><list>x[0..2]</list><except>0 1</except></allDifferent>": (
        lambda a, b, c, d: all(u != v or u in (0, 1) for u, v in [(a, b), (a, c), (b, c)])
    ),
    "<allDifferent><matrix>(x[0],x[1])(x[2],x[3])</matrix></allDifferent>": (
        lambda a, b, c, d: a != b != d != c != a
    ),
    "<allDifferent>x[0] add(x[1],1) 2</allDifferent>": lambda a, b, c, d: len({a, b + 1, 2}) == 3,
    "<allDifferent><list>x[0..1]</list><list>x[2..3]</list></allDifferent>": (
        lambda a, b, c, d: (a, b) != (c, d)
    ),
    "<allEqual><list>x[]</list><except>0</except></allEqual>": lambda *all: len({*all} - {0}) < 2,
    "<group><sum><list>%0 %1 %2 1</list><condition>(in,%3)</condition></sum><args>x[0..2] 0..2</args><args>x[1..3] {0,1}</args></group>": (
        lambda a, b, c, d: 0 <= a + b + c + 1 <= 2 and b + c + d + 1 in (0, 1)
    ),
    "<allEqual>x[1..3]</allEqual>": lambda a, b, c, d: b == c == d,
    "<ordered><list>x[0..2]</list><lengths>1 0</lengths><operator>lt</operator></ordered>": (
        lambda a, b, c, d: a + 1 < b < c
    ),
    '<ordered case="decreasing">x[]</ordered>': lambda a, b, c, d: a >= b >= c >= d,
    "<instantiation><list>x[0..2]</list><values>1x2 -2</values></instantiation>": (
        lambda a, b, c, d: (a, b, c) == (1, 1, -2)
    ),
    "<sum><list>x[0..2] x[0]</list><coeffs>1 -2 3 1</coeffs><condition>(le,x[3])</condition></sum>": (
        lambda a, b, c, d: 2 * a - 2 * b + 3 * c <= d
    ),
    "<sum><list>x[0..1]</list><coeffs>x[2..3]</coeffs><condition>(in,1..3)</condition></sum>": (
        lambda a, b, c, d: 1 <= a * c + b * d <= 3
    ),
    "<sum><list>x[]</list><condition>(notin,{0,2})</condition></sum>": (
        lambda a, b, c, d: a + b + c + d not in (0, 2)
    ),
    "<count><list>x[0..2]</list><values>0 1</values><condition>(eq,x[3])</condition></count>": (
        lambda a, b, c, d: sum(v in (0, 1) for v in (a, b, c)) == d
    ),
    "<count><list>x[0..2]</list><values>x[3]</values><condition>(ge,2)</condition></count>": (
        lambda a, b, c, d: [a, b, c].count(d) >= 2
    ),
    "<nValues><list>x[]</list><except>0</except><condition>(eq,2)</condition></nValues>": (
        lambda a, b, c, d: len({a, b, c, d} - {0}) == 2
    ),
    '<element><list startIndex="1">x[0..1]</list><index>x[2]</index><value>x[3]</value></element>': (
        lambda a, b, c, d: {1: a, 2: b}.get(c) == d
    ),
    "<element><list>x[0..2]</list><value>2</value></element>": lambda a, b, c, d: 2 in (a, b, c),
    "<element><matrix>(1,2)(0,-1)</matrix><index>x[0..1]</index><condition>(gt,x[2])</condition></element>": (
        lambda a, b, c, d: a in (0, 1) and b in (0, 1) and [[1, 2], [0, -1]][a][b] > c
    ),
    "<nValues><list>x[0..2] 1</list><except>0 -1</except><condition>(gt,x[3])</condition></nValues>": (
        lambda a, b, c, d: len({a, b, c, 1} - {0, -1}) > d
    ),
    "<nValues><list>x[0..2] abs(x[3])</list><condition>(in,2..3)</condition></nValues>": (
        lambda a, b, c, d: len({a, b, c, abs(d)}) in (2, 3)
    ),
    "<nValues><list>x[0..2]</list><condition>(ne,x[3])</condition></nValues>": (
        lambda a, b, c, d: len({a, b, c}) != d
    ),
    "<maximum><list>x[0..2]</list><condition>(eq,x[3])</condition></maximum>": (
        lambda a, b, c, d: max(a, b, c) == d
    ),
    "<maximum><list>x[0..2] neg(x[0])</list><condition>(in,0..1)</condition></maximum>": (
        lambda a, b, c, d: max(a, b, c, -a) in (0, 1)
    ),
    "<maximum><list>add(x[0],x[1]) x[2]</list><condition>(notin,{0,2})</condition></maximum>": (
        lambda a, b, c, d: max(a + b, c) not in (0, 2)
    ),
    "<minimum><list>x[0..2] 1</list><condition>(ne,x[3])</condition></minimum>": (
        lambda a, b, c, d: min(a, b, c, 1) != d
    ),
    "<minimum><list>x[]</list><condition>(lt,-1)</condition></minimum>": lambda *all: -2 in all,
    "<minimum><list>x[1..3]</list><condition>(gt,x[0])</condition></minimum>": (
        lambda a, b, c, d: min(b, c, d) > a
    ),
    '<cardinality><list>x[0..2]</list><values closed="true">0 1 2</values>'
    "<occurs>1 0..1 x[3]</occurs></cardinality>": lambda a, b, c, d: (
        min(a, b, c) >= 0 and [[a, b, c].count(v) for v in (0, 1, 2)] in ([1, 0, d], [1, 1, d])
    ),
    "<cardinality><list>x[0..2]</list><values>x[3]</values><occurs>2..3</occurs></cardinality>": (
        lambda a, b, c, d: [a, b, c].count(d) >= 2
    ),
    "<regular><list>x[] x[0]</list><transitions>(s,0,s)(s,1,s)(s,1,t)(t,2,u)(t,9,u)(u,0,u)(u,1,u)"
    "</transitions><start>s</start><final>u</final></regular>": lambda a, b, c, d: bool(
        re.fullmatch("[01]*12[01]*", f"{a}{b}{c}{d}{a}")
    ),
    "<block><block><group><sum><list>%...</list><condition>(eq,%0)</condition></sum>"
    "<args>1 x[0..2]</args><args>0 x[2..3]</args></group></block></block>": (
        lambda a, b, c, d: a + b + c == 1 and c + d == 0
    ),
    "<slide><list>x[]</list><intension>lt(%0,%1)</intension></slide>": lambda a, b, c, d: (
        a < b < c < d
    ),
    '<slide circular="true"><list offset="2" collect="3">x[]</list>'
    "<intension>eq(add(%0,%1),%2)</intension></slide>": lambda a, b, c, d: (
        a + b == c and c + d == a
    ),
    "<slide><list>x[0..1]</list><list>x[2..3]</list><intension>gt(%0,%1)</intension></slide>": (
        lambda a, b, c, d: a > c and b > d
    ),
}


def expected(test):
    return {values for values in itertools.product(VALUES, repeat=4) if test(*values)}


@pytest.mark.parametrize("chunk", [7, 2**20])
@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_intension(expression, chunk, write, monkeypatch):
    monkeypatch.setattr(evaluation, "CELLS_AT_ONCE", chunk)
    monkeypatch.setattr(builder, "SMALL_TABLE_CELLS", chunk)
    variables = '<var id="a"> -2..2 </var>' + "".join(f'<var id="{v}" as="a"/>' for v in "bcd")
    problem = ctlea.load(write(instance(f"<intension>{expression}</intension>", variables)))
    assert solutions_of(problem) == expected(EXPRESSIONS[expression])


@pytest.mark.parametrize("constraint", CONSTRAINTS)
def test_constraints(constraint, write):
    assert solutions_of(ctlea.load(write(instance(constraint)))) == expected(
        CONSTRAINTS[constraint]
    )


@pytest.fixture(params=[True, False], ids=["tables", "kinds"])
def tables(request, monkeypatch):
    """Without tables, four variables are read in the way that forty would be."""

    def refuse(*_):
        raise UnsupportedError("too large")

    if not request.param:
        real = builder.Builder._try_table, starred._add_in_full
        monkeypatch.setattr(builder, "SMALL_TABLE_CELLS", 25)
        monkeypatch.setattr(
            builder.Builder, "_try_table", lambda *all: len(all[2]) < 3 and real[0](*all)
        )
        monkeypatch.setattr(
            starred,
            "_add_in_full",
            lambda *all: (refuse if (all[3] == STAR).any() and len({*all[2]}) > 2 else real[1])(
                *all
            ),
        )


def holding(problem):
    """By plain checks, and so without any search."""
    return expected(
        lambda *row: not problem.violated(dict(zip(problem.variables, row, strict=True)))
    )


# These divide by a variable that may be 0, or pass 64 bits, which only a table can do.
NEED_TABLES = [
    text for text in EXPRESSIONS if re.search(r"(div|pow)\(a,b\)|c\),b\)|30|40000", text)
]


def on_the_array(text):
    return re.sub(r"\b[a-d]\b", lambda name: f"x[{'abcd'.index(name[0])}]", text)


WITHOUT_TABLES = CONSTRAINTS | {
    f"<intension>{on_the_array(text)}</intension>": test
    for text, test in EXPRESSIONS.items()
    if text not in NEED_TABLES
}


@pytest.mark.parametrize("tables", [False], indirect=True)
@pytest.mark.parametrize("constraint", WITHOUT_TABLES)
def test_wide_kinds_mean_the_same_as_read_and_as_saved(constraint, tables, write, tmp_path):
    problem, wanted = ctlea.load(write(instance(constraint))), expected(WITHOUT_TABLES[constraint])
    assert holding(problem) == wanted
    ctlea.save(problem, tmp_path / "saved.xml")
    assert holding(ctlea.load(tmp_path / "saved.xml")) == wanted


def test_a_long_sum_needs_only_its_tuples(write):
    constraint = "<sum><list>x[]</list><condition>(eq,2)</condition></sum>"
    problem = ctlea.load(write(instance(constraint, '<array id="x" size="[60]">0 1</array>')))
    assert ctlea.count(problem) == math.comb(60, 2)


def test_arrays_with_cell_domains_holes_and_aliases(write):
    variables = (
        '<array id="m" size="[2][2][2]"><domain for="m[0][][]">1 2</domain>'
        '<domain for="m[1][0..1][1]">3</domain></array><array id="n" size="[2][2][2]" as="m"/>'
    )
    constraints = (
        "<allDifferent><matrix>m[0][][]</matrix></allDifferent><allEqual>n[1][][]</allEqual>"
    )
    problem = ctlea.load(write(instance(constraints, variables)))
    assert len(problem.variables) == 12
    assert (problem.domain("n[0][1][0]"), problem.domain("m[1][1][1]")) == ((1, 2), (3,))
    assert ctlea.count(problem) == 2  # the four cells of n that nothing uses are left out


def test_symbolic_variables(write):
    variables = '<var id="u" type="symbolic">p q r</var><var id="v" type="symbolic">r q</var>'
    constraints = (
        "<intension>or(ne(u,v),in(u,set(r)))</intension>"
        "<extension><list>u v</list><conflicts>(p,q)</conflicts></extension>"
        "<extension><list>u</list><conflicts>q</conflicts></extension>"
    )
    assert solutions_of(ctlea.load(write(instance(constraints, variables)))) == {
        ("p", "r"),
        ("r", "r"),
        ("r", "q"),
    }
    with pytest.raises(ctlea.InputError, match="lt does not apply to symbolic"):
        ctlea.load(write(instance("<intension>lt(u,v)</intension>", variables)))


OBJECTIVES = {
    "> x[1]": lambda a, b, c, d: b,
    "> 3": lambda a, b, c, d: 3,
    "> sub(mul(x[0],3),add(neg(x[1]),mul(x[2],x[3]),1))": lambda a, b, c, d: 3 * a + b - c * d - 1,
    "> mul(-2,abs(add(x[0],x[1],mul(x[2],x[3]))))": lambda a, b, c, d: -2 * abs(a + b + c * d),
    "> sub(max(x[]),min(x[]))": lambda *all: max(all) - min(all),
    'type="sum"> x[0..2] eq(x[3],0)': lambda a, b, c, d: a + b + c + (d == 0),
    'type="sum"><list>x[0..2]</list><coeffs>2 -3 x[3]</coeffs>': (
        lambda a, b, c, d: 2 * a - 3 * b + c * d
    ),
    'type="maximum"><list>x[]</list><coeffs>1 2 -1 1</coeffs>': (
        lambda a, b, c, d: max(a, 2 * b, -c, d)
    ),
    'type="minimum"> x[1..3] 1': lambda a, b, c, d: min(b, c, d, 1),
    'type="minimum"> dist(x[0],x[1]) x[2..3]': lambda a, b, c, d: min(abs(a - b), c, d),
    'type="nValues"> x[0..2] abs(x[3])': lambda a, b, c, d: len({a, b, c, abs(d)}),
    'type="nValues"> add(x[0],x[1]) x[2..3]': lambda a, b, c, d: len({a + b, c, d}),
}


def with_objective(objective, constraints="<intension>ne(x[0],x[1])</intension>"):
    ending = f"<objectives>{objective}</objectives></instance>"
    return instance(constraints, kind="COP").replace("</instance>", ending)


@pytest.mark.parametrize(("tag", "sign"), [("minimize", 1), ("maximize", -1)])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_cost_is_the_objective_or_its_negative(objective, tag, sign, write, tables, tmp_path):
    problem = ctlea.load(write(with_objective(f"<{tag} {objective}</{tag}>")))
    ctlea.save(problem, tmp_path / "saved.xml")
    costs = {row: sign * OBJECTIVES[objective](*row) for row in expected(lambda *_: True)}
    for each in (problem, ctlea.load(tmp_path / "saved.xml")):
        for row in sorted(costs)[::7]:
            assert each.cost(dict(zip(each.variables, row, strict=True))) == costs[row]
    result = ctlea.solve(problem, "sat", seed=1)
    assert (result.cost, result.optimal) == (min(c for r, c in costs.items() if r[0] != r[1]), True)


def test_an_objective_that_divides_by_zero_forbids_that(write):
    problem = ctlea.load(write(with_objective("<minimize>div(x[0],x[1])</minimize>", "")))
    assert holding(problem) == expected(lambda a, b, c, d: b != 0)


def test_o_lines_are_in_the_files_own_sign(write, capsys):
    problem = ctlea.load(write(with_objective('<maximize type="sum">x[]</maximize>')))
    result = ctlea.solve(problem, seed=1, workers=1)
    CompetitionLines(problem).result(result)
    assert result.cost == -7
    assert capsys.readouterr().out.splitlines()[:2] == ["o 7", "s OPTIMUM FOUND"]


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        ('<minimize type="product">x[]</minimize>', "type 'product' are not supported"),
        ("<minimize>x[0]</minimize><maximize>x[1]</maximize>", "several objectives"),
        ("<minimize>x[]</minimize>", "one term, or a type"),
        ('<minimize type="sum"><list>x[]</list><coeffs>1</coeffs></minimize>', "does not fit"),
    ],
)
def test_other_objectives_are_refused_unless_ignored(objective, message, write):
    path = write(with_objective(objective, "<allEqual>x[]</allEqual>"))
    with pytest.raises(ctlea.InputError, match=f"line 5: .*{message}"):
        ctlea.load(path)
    assert ctlea.count(ctlea.load(path, ignore_objective=True)) == 5


@pytest.mark.parametrize(
    ("constraint", "holds"),
    [
        (
            "<nValues><list>x[]</list><condition>(ge,6)</condition></nValues>",
            lambda v: len({*v}) > 5,
        ),
        (
            "<minimum><list>x[1..11]</list><condition>(eq,x[0])</condition></minimum>",
            lambda v: min(v[1:]) == v[0],
        ),
        (
            "<extension><list>x[]</list><conflicts>(1,*,*,*,*,*,*,*,*,*,*,*)</conflicts></extension>",
            lambda v: v[0] != 1,
        ),
        ("<intension>gt(mul(x[]),5000)</intension>", lambda v: math.prod(v) > 5000),
    ],
)
def test_a_constraint_too_wide_for_a_table_is_read(constraint, holds, write):
    problem = ctlea.load(write(instance(constraint, '<array id="x" size="[12]"> 0..5 </array>')))
    rows = np.random.default_rng(1).integers(0, 6, (200, 12)).tolist()
    found = [not problem.violated(dict(zip(problem.variables, row, strict=True))) for row in rows]
    assert found == list(map(holds, rows))
    assert set(found) == {True, False}


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        ("<cumulative/>", "<cumulative> in <constraints> is not supported"),
        ('<intension reifiedBy="x[0]">eq(x[1],1)</intension>', "attribute 'reifiedby'"),
        ("<ordered><list>x[]</list><except>0</except></ordered>", "<except> in <ordered>"),
        ('<sum><list startIndex="1">x[]</list></sum>', "attribute 'startindex'"),
        ("<intension>eq(sqrt(x[0]),1)</intension>", "operator 'sqrt'"),
        ("<intension>eq(x[4],1)</intension>", "out of the range 0..3"),
        ("<intension>eq(y,1)</intension>", "unknown variable 'y'"),
        ("<intension>sub(x[0],1,2)</intension>", "sub takes 2 operands"),
        ("<intension>eq(x[0] 1)</intension>", "unexpected text"),
        ("<intension>eq(%0,1)</intension>", "belongs in a <group>"),
        ("<extension><list>x[0..1]</list><supports>(1,2,3)</supports></extension>", "a tuple of 2"),
        ("<group><intension>eq(%0,%1)</intension><args>x[]</args></group>", "takes 2 arguments"),
        (
            '<element><list>x[]</list><index rank="first">x[0]</index><value>1</value></element>',
            "rank",
        ),
    ],
)
def test_what_would_change_the_meaning_is_refused_by_name(constraint, message, write):
    with pytest.raises(ctlea.InputError, match=f"line 4: .*{message}"):
        ctlea.load(write(instance(constraint)))


def test_xcsp2():
    assert solutions_of(ctlea.load(FIXTURES / "small2.xml")) == {
        (a, b, c)
        for a, b, c in itertools.permutations([-1, 1, 2, 3], 3)
        if (a, b) not in ((-1, 1), (2, 3)) and a + 1 <= c
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("global:allDifferent", "global:cumulative", "line 21: the constraint 'global:cumulative'"),
        ('semantics="conflicts"', 'semantics="soft"', "line 10: .*'soft'"),
        ('name="small"', 'type="WCSP"', "line 4: .*'WCSP'"),
        ("A C 1", "A C", "line 20: P takes 3 parameters"),
        ("-1 1|2 3", "-1 1|2", "line 10: expected a tuple of 2"),
    ],
)
def test_xcsp2_refusals(old, new, message, write):
    with pytest.raises(ctlea.InputError, match=message):
        ctlea.load(write((FIXTURES / "small2.xml").read_text().replace(old, new)))


def test_a_bad_tuple_is_reported_on_its_own_line(write):
    constraint = "<extension><list>x[0..1]</list>\n<supports>\n(1,2)\n(1)\n</supports></extension>"
    with pytest.raises(ctlea.InputError, match="line 7: expected a tuple"):
        ctlea.load(write(instance(constraint)))


@pytest.mark.parametrize("circular", ["true", "false"])
def test_the_first_list_of_a_slide_sets_its_length(circular, write):
    arrays = '<array id="x" size="[3]"> 0 1 </array><array id="y" size="[2]"> 0 1 </array>'
    slide = f'<slide circular="{circular}"><list>x[]</list><list>y[]</list><intension>ne(%0,%1)</intension></slide>'
    text = f"<instance><variables>{arrays}</variables><constraints>{slide}</constraints></instance>"
    problem = ctlea.load(write(text))
    broken = problem.violated(dict.fromkeys(problem.variables, 0))
    assert [each.variables for each in broken] == [
        ("x[0]", "y[0]"),
        ("x[1]", "y[1]"),
        ("x[2]", "y[0]"),
    ]


@pytest.mark.parametrize(
    ("constraint", "holds"),
    [
        (
            "<sum><list>x[] 3</list><condition>(in,98..103)</condition></sum>",
            lambda v: 95 <= sum(v) <= 100,
        ),
        (
            "<sum><list>x[1..39]</list><condition>(gt,mul(x[0],50))</condition></sum>",
            lambda v: sum(v[1:]) > 50 * v[0],
        ),
        (
            "<count><list>x[]</list><values>1 2</values><condition>(ne,13)</condition></count>",
            lambda v: v.count(1) + v.count(2) != 13,
        ),
    ],
)
def test_a_sum_with_too_many_tuples_needs_none(constraint, holds, write):
    variables = '<variables><array id="x" size="[40]"> 0..5 </array></variables>'
    problem = ctlea.load(
        write(f"<instance>{variables}<constraints>{constraint}</constraints></instance>")
    )
    rng, outcomes = random.Random(1), set()
    for _ in range(200):
        values = rng.choices(range(6), k=40)
        assert (not problem.violated(dict(zip(problem.variables, values, strict=True)))) == holds(
            values
        )
        outcomes.add(holds(values))
    assert outcomes == {True, False}


@pytest.mark.parametrize("kind", [kind for kind in MAKERS if kind != "cost_table"])
def test_every_kind_is_saved_with_its_meaning(kind, tmp_path):
    for seed in range(12):
        case = random_case(seed, [kind], variables=4)
        ctlea.save(case.problem, tmp_path / "saved.xml")
        saved = ctlea.load(tmp_path / "saved.xml")
        rows = itertools.product(*(domain.values for domain in model_of(saved).domains))
        found = {r for r in rows if not saved.violated(dict(zip(saved.variables, r, strict=True)))}
        assert found == set(case.solutions)


def test_a_wide_rule_is_not_saved(tmp_path):
    problem = ctlea.problems.Queens(12)
    problem.add_rule(range(12), lambda columns: columns[0] > columns.sum() / 12, name="low start")
    with pytest.raises(ctlea.InputError, match="cannot write 'low start'"):
        ctlea.save(problem, tmp_path / "saved.xml")
    assert not (tmp_path / "saved.xml").exists()
