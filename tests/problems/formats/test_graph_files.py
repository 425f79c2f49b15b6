"""DIMACS graphs, bare edge lists and nogood files."""

import pytest

import ctlea
from helpers import FIXTURES, brute_force, solutions_of

pytestmark = pytest.mark.filterwarnings("error")


def edges(problem):
    return sorted(tuple(sorted(map(int, edge))) for edge in problem.graph.edges)


def test_a_graph_with_lists_and_an_isolated_vertex():
    problem = ctlea.load(FIXTURES / "small.col", colors=3)
    assert problem.variables == tuple("1234567")
    assert (problem.domain("1"), problem.domain("6")) == ((1, 2, 3), (1, 2))
    assert len(solutions_of(problem)) == 10 * (1 + 1 + 2) * 3


@pytest.mark.parametrize("header", ["p edge 3 4", "p edges  3  2", "p col 3 4"])
def test_edges_listed_twice(header, write):
    assert edges(ctlea.load(write(f"{header}\ne 1 2\ne 2 1\nc between\ne 3 2\ne 2 3\n"), 2)) == [
        (1, 2),
        (2, 3),
    ]


def test_warnings(write):
    with pytest.warns(ctlea.InputWarning, match="line 4: dropped a self loop"):
        assert edges(ctlea.load(write("p edge 2 2\ne 1 2\n\ne 2 2\n"), 2)) == [(1, 2)]
    with pytest.warns(
        ctlea.InputWarning, match="line 1: the header says 5 edges, but the file lists 1"
    ):
        ctlea.load(write("p edge 2 5\ne 1 2\n"), 2)


def test_band_distances_and_demands(write):
    path = write("p band 2 2\ne 1 2 3\ne 2 1 2\nn 1 4\n")
    with pytest.raises(ctlea.InputError, match="line 4: multicolouring demands"):
        ctlea.load(path, 4)
    assert solutions_of(ctlea.load(path, 4, ignore_demands=True)) == {(1, 4), (4, 1)}


def test_bare_edge_lists(write):
    assert ctlea.load(FIXTURES / "small.edges", 2).variables == ("10", "20", "30", "40")
    assert edges(ctlea.load(write("3 3\n1 2\n2 3\n3 1\n"), 3)) == [(1, 2), (1, 3), (2, 3)]
    ambiguous = write("4 2\n0,1\n1,2\n")
    with pytest.warns(ctlea.InputWarning, match="read as counts"):
        assert ctlea.load(ambiguous, 2).variables == tuple("0123")
    assert edges(ctlea.load(ambiguous, 2, format="edges")) == [(0, 1), (1, 2), (2, 4)]


def test_nogoods_on_a_repeated_pair():
    rules = [
        ("01", lambda a, b: a != b),
        ("12", lambda b, c: (b, c) not in {(0, 1), (2, 0), (2, 2), (1, 1)}),
    ]
    expected = brute_force(dict.fromkeys("012", range(3)), rules)
    assert solutions_of(ctlea.load(FIXTURES / "small.csp")) == {tuple(s.values()) for s in expected}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p edge 3 2\ne 1 2\n\ne 2 4\n", r"line 4: vertex 4 is out of the range 1\.\.3"),
        ("p edge 3 1\ne 0 1\n", "line 2: vertex 0"),
        ("p edge 3 2\ne 1 2\ne 2", "line 3: expected 'e VERTEX VERTEX'"),
        ("p edge 30 9\ne 1 2\ne 2 1", "line 3: the file is truncated"),
        ("p edge 3 1\ne 1 2 5\n", "line 2: .*distances need 'p band'"),
        ("e 1 2\np edge 2 1\n", "line 1: .*before the 'p edge' line"),
        ("p edge 2 0\np edge 2 0\n", "line 2: a second 'p' line"),
        ("p cnf 3 1\n1 2 0\n", "line 1: 'p cnf' is not a graph"),
        ("p edge 2 0\nf 3 1\n", "line 2: vertex 3"),
        ("p edge 2 0\nq 1\n", "line 2: not a line of a DIMACS graph"),
        ("1 2\n3\n", "line 2: expected two vertex numbers"),
        ("0 1: (0 0)\n\n1 2: (0 1) (1", "line 3: expected a pair"),
        ("0 1: (0 0)\n1 2 (0 1)\n", "line 2: expected 'i j:"),
    ],
)
def test_errors_give_the_line(text, message, write):
    with pytest.raises(ctlea.InputError, match=message):
        ctlea.load(write(text))


def test_colours_apply_only_to_graphs():
    with pytest.raises(ctlea.InputError, match="only to a graph"):
        ctlea.load(FIXTURES / "small.csp", colors=3)


def test_half_a_file_and_a_doubtful_first_line_are_not_silent(write):
    with pytest.warns(ctlea.InputWarning, match="says 2 edges"):
        ctlea.load(write("p edge 3 2\ne 1 2\n"), 2)
    with pytest.warns(ctlea.InputWarning, match="read as an edge"):
        ctlea.load(write("6 5\n1 2\n2 3\n3 4\n"), 2)
    with pytest.warns(ctlea.InputWarning, match="read as counts"):
        assert edges(ctlea.load(write("3 2\n1 2\n2 1\n1 3\n3 1\n"), 2)) == [(1, 2), (1, 3)]
