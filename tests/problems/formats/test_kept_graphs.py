"""Graphs as people keep them. Other programs write the files where they can."""

import json
import math
import pickle
import random
import re
import warnings
import zipfile

import networkx as nx
import pandas as pd
import pytest
import scipy.io

import ctlea

pytestmark = pytest.mark.filterwarnings("error")


def read(path, warns=None, **options):
    """The vertices and the edges. There must be just the warning that is expected."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        graph = ctlea.load(path, 9, **options).graph
    said = [str(each.message) for each in caught]
    assert [bool(warns and re.search(warns, each)) for each in said] == [True] * bool(warns), said
    return shape(graph)


def shape(graph, name=str):
    return set(map(name, graph)), {frozenset(map(name, edge)) for edge in graph.edges}


def ring(*names):
    return shape(nx.cycle_graph(names))


def random_graph(seed):
    return nx.connected_watts_strogatz_graph(5 + seed * 3, 4, 0.5, seed=seed)


def from_one(vertex):
    return str(vertex + 1)


NUMBERED = "1 2\n2 3\n3 4\n4 5\n5 1\n"
NAMED = "ash,elm\nelm,fir\nfir,oak\noak,ash\n"
WEIGHTED = NUMBERED.replace("\n", " 7\n")
RINGS = {
    "a count of vertices": ("5\n" + NUMBERED, None),
    "two lines of counts": ("5\n5\n" + NUMBERED, None),
    "sizes of a matrix": ("5 5 5\n" + NUMBERED, None),
    "a title above counts": ("A small ring\n\n5 5\n" + NUMBERED, None),
    "a short title above counts": ("Small ring\n5 5\n" + NUMBERED, None),
    "a title with a number": ("Ring of 5 vertices\n" + NUMBERED, None),
    "an unknown header": ("van naar\n" + NUMBERED, None),
    "a header in a comment": ("# FromNodeId\tToNodeId\n" + NUMBERED.replace(" ", "\t"), None),
    "semicolons": (NUMBERED.replace(" ", ";"), None),
    "bars": ("u|v\n" + NUMBERED.replace(" ", "|"), None),
    "quotes": (re.sub(r"\d", r'"\g<0>"', NUMBERED).replace(" ", ","), None),
    "arrows": (NUMBERED.replace(" ", " -- ").replace("\n", ";\n"), None),
    "comments at the ends": (NUMBERED.replace("\n", " # an edge\n"), None),
    "a code fence": (f"```text\n{NUMBERED}```\n", None),
    "stray returns": (NUMBERED.replace(" ", "\r "), None),
    "stray returns in DIMACS": ("p edge 5 5\n" + re.sub(r"(\d) ", "e \\1\r ", NUMBERED), None),
    "a title in DIMACS": ("The ring\np edge 5 5\n" + re.sub(r"(\d) ", r"e \1 ", NUMBERED), None),
    "weights": (WEIGHTED, "column 3 is left unused"),
    "counts and weights": ("5 5\n" + WEIGHTED, "column 3 is left unused"),
    "decimal commas": (NUMBERED.replace("\n", " 0,5\n"), "column 3 is left unused"),
    "some weights": (NUMBERED.replace("3\n", "3 0.5\n"), "column 3 is left unused"),
    "a comment or a name": (NUMBERED + "chapter 2\n", "for a comment; --columns"),
    "a year for a title": ("2024,\nsource,target\n" + NUMBERED.replace(" ", ","), None),
    "letters for headings": ("u v w\n" + WEIGHTED, "column 'w' is left unused"),
    "decimals in one column": ("a,b\n" + NUMBERED.replace(" ", ",").replace("\n", ".0\n"), None),
    "a matrix": ("0 1 0 0 1\n1 0 1 0 0\n0 1 0 1 0\n0 0 1 0 1\n1 0 0 1 0\n", None),
}


@pytest.mark.parametrize("case", RINGS)
def test_a_numbered_ring(case, write):
    text, warning = RINGS[case]
    assert read(write(text), warning) == ring(*"12345")


TREES = {
    "no header": (NAMED, None),
    "blanks": (NAMED.replace(",", "  "), None),
    "a header": ("From,To\n" + NAMED, None),
    "titles": ("Trees,\nExported,2024\n,\nSource,Target\n,\n" + NAMED + ",\n,\n", None),
    "a title and no header": ("Trees of the park\n\n" + NAMED, None),
    "a short title": ("Park trees\n\n" + NAMED.replace(",", " "), "for a header; --no-header"),
    "counts": ("4 4\n" + NAMED, None),
    "unknown headings": (
        "Tree,Beside,Since\n" + NAMED.replace("\n", ",1999\n"),
        "column 'Since' is left unused",
    ),
    "a declared separator": ("sep=:\nsource:target\n" + NAMED.replace(",", ":"), None),
    "an offset table": (re.sub("(?m)^(?=.)", ",,", "source,target\n" + NAMED), None),
    "files joined": ("from,to\n" + NAMED.replace("fir,oak", "from,to\nfir,oak"), None),
    "a header sorted down": (NAMED.replace("oak,ash", "from,to\noak,ash"), None),
    "blanks around quotes": (re.sub(r"\w+", r' "\g<0>" ', NAMED), None),
    "a row struck out": ("from,to\n#ash,fir\n# a remark, too\n" + NAMED, None),
    "an unknown header": ("Tree,Neighbour\n" + NAMED, "for a header; --no-header"),
    "Gephi": (
        "Id,Type,Target,Source,Weight\n" + re.sub("(?m)^(?=.)", "0,Undirected,", NAMED),
        "columns 'Id', 'Type' are left unused",
    ),
    "paired headings": (
        "Year,Tree A,Tree B\n" + re.sub("(?m)^(?=.)", "1999,", NAMED),
        "column 'Year' is left unused",
    ),
    "a labelled matrix": (",ash,elm,fir,oak\nelm,,,x,\nash,,x,,x\nfir,,,,x\noak,,,,\n", None),
}


@pytest.mark.parametrize("case", TREES)
def test_a_named_ring(case, write):
    text, warning = TREES[case]
    assert read(write(text), warning) == ring("ash", "elm", "fir", "oak")


@pytest.mark.parametrize("separator", [" ", ",", ";", "\t"])
@pytest.mark.parametrize(
    "names",
    [
        "cod crab carp",
        "c d e p",
        "e f n",
        "p q r",
        "a b c",
        "u v w",
        "to from x",
        "cat 1 2",
        "#a b c",
    ],
)
def test_names_that_look_like_syntax(names, separator, write):
    text = "".join(f"{u}{separator}{v}\n" for u, v in nx.cycle_graph(names.split()).edges)
    text += "{1}{2}{0}\n".format(*names.split()[:2], separator)
    assert read(write(text)) == ring(*names.split())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t")
def test_names_stay_as_pandas_wrote_them(separator, encoding, tmp_path):
    names = ["São Paulo", "Smith, J; Jr", 'the "Rock"', "007", "=A1", "two\nlines", "#1", "NA"]
    table = nx.to_pandas_edgelist(nx.cycle_graph(names))
    table.to_csv(tmp_path / "g.csv", sep=separator, encoding=encoding, index=False)
    assert read(tmp_path / "g.csv") == ring(*names)


@pytest.mark.parametrize("seed", range(4))
def test_what_networkx_scipy_and_pandas_write(seed, tmp_path):
    graph, path = random_graph(seed), tmp_path / "graph"
    for write in (nx.write_edgelist, nx.write_graphml):
        write(graph, path)
        assert read(path) == shape(graph)
    nx.write_adjlist(graph, tmp_path / "g.adjlist")
    assert read(tmp_path / "g.adjlist") == shape(graph)
    nx.to_pandas_adjacency(graph).to_csv(path)
    assert read(path) == shape(graph)
    pd.DataFrame(list(graph.edges)).to_csv(path)
    assert read(path, "column 1 is left unused") == shape(graph)
    for matrix in (nx.to_scipy_sparse_array(graph), nx.to_numpy_array(graph)):
        for symmetry in ("general", "symmetric"):
            scipy.io.mmwrite(tmp_path / "g.mtx", matrix, symmetry=symmetry)
            assert read(tmp_path / "g.mtx") == shape(graph, from_one)
    nx.set_edge_attributes(graph, 2.5, "weight")
    nx.set_edge_attributes(graph, "a, b", "note")
    for write in (nx.write_edgelist, nx.write_weighted_edgelist, nx.write_graphml):
        write(graph, path)
        assert read(path, "left unused") == shape(graph)
    nx.write_edgelist(graph, path, delimiter=",")
    assert read(path, "left unused: 'weight', 'note'") == shape(graph)


def test_networkx_writes_a_grid_with_tuples_for_names(tmp_path):
    nx.write_edgelist(nx.grid_2d_graph(3, 3), tmp_path / "grid")
    assert read(tmp_path / "grid") == shape(nx.grid_2d_graph(3, 3))


def binary_dimacs(graph):
    preamble = f"c made here\np edge {len(graph)} {graph.number_of_edges()}\n".encode()
    rows = [bytearray(i // 8 + 1) for i in range(len(graph))]
    for j, i in map(sorted, graph.edges):
        rows[i][j // 8] |= 128 >> j % 8
    return b"%d\n" % len(preamble) + preamble + b"".join(rows)


@pytest.mark.parametrize("seed", range(6))
def test_binary_dimacs_and_metis(seed, write):
    graph = nx.gnp_random_graph(4 + 7 * seed, 0.4, seed=seed + 1)
    graph.add_node(len(graph))
    assert read(write(binary_dimacs(graph))) == shape(graph, from_one)
    with pytest.raises(ctlea.InputError, match="truncated"):
        ctlea.load(write(binary_dimacs(graph)[:-1]))
    counts, lists = f"% METIS\n{len(graph)} {graph.number_of_edges()}", list(graph.adj.values())
    plain = "".join(f"\n{' '.join(map(from_one, own))}" for own in lists)
    assert read(write(counts + plain, "g.graph")) == shape(graph, from_one)
    weighted = "".join(f"\n9 {' '.join(f'{v + 1} 3' for v in own)}" for own in lists)
    assert read(write(f"{counts} 11{weighted}"), "weights") == shape(graph, from_one)


def test_binary_dimacs_cut_at_any_byte_is_refused(write):
    whole = binary_dimacs(nx.cycle_graph(5))
    for length in range(whole.index(b"\n") + 1, len(whole)):
        with pytest.raises(ctlea.InputError, match="truncated"):
            ctlea.load(write(whole[:length], "g.col.b"))


def test_the_name_or_a_flag_settles_metis_against_edges(write):
    text = "5 5\n5 2\n1 3\n2 4\n3 5\n4 1\n"
    with pytest.raises(ctlea.InputError, match="--format metis or --format edges"):
        ctlea.load(write(text))
    assert read(write(text, "g.graph")) == read(write(text), format="metis") == ring(*"12345")
    assert read(write(text, "g.edges")) == ring(*"13524")
    assert read(write("5 5\n" + NUMBERED, "g.graph"), "not METIS") == ring(*"12345")


def test_flags_settle_the_header_and_the_columns(write):
    assert len(read(write("Tree,Neighbour\n" + NAMED), header=False)[1]) == 5
    assert read(write("5 9\n" + NUMBERED), header=True) == ring(*"12345")
    path = write("Park,Tree,Beside\n" + re.sub("(?m)^(?=.)", "Kew,", NAMED))
    with pytest.raises(ctlea.InputError, match="give --columns"):
        ctlea.load(path)
    for columns in ("tree, beside", ["Tree", 3], "2,3"):
        graph = read(path, "'Park'", columns=columns, header=True)
        assert graph == ring("ash", "elm", "fir", "oak")
    assert read(write("1: 2, 5\n3: 2 4\n4: 5\n"), format="adjacency") == ring(*"12345")


def test_another_code_page_is_not_misread_silently(write):
    path = write(
        "\n".join(["from,to", "Южный,Пушкин", "Пушкин,Клин", "Клин,Южный"]).encode("cp1251")
    )
    read(path, "line 2: .* --encoding")
    assert read(path, encoding="cp1251") == ring("Южный", "Пушкин", "Клин")
    pasted = "Zoë,Léa\nLéa,Al\nAl,".encode() + "Zoë\n".encode("cp1252")
    assert (
        read(write(pasted))
        == read(write("Zoë,Léa\nLe\u0301a,Al\nAl,Zoë"))
        == ring("Zoë", "Léa", "Al")
    )


def test_one_name_in_two_spellings_is_pointed_out(write):
    assert len(read(write(NAMED + "Elm,oak\n"), "line 5: 'Elm' and 'elm'")[0]) == 5


def graphml(body):
    return f'<graphml><graph edgedefault="directed"><node id="a"/>\n{body}</graph></graphml>'


def test_graphml_keeps_lone_and_nested_nodes(write):
    nested = '<node id="b"><graph><node id="c"/><edge source="c" target="a"/></graph></node>'
    assert read(write(graphml(nested))) == ({*"abc"}, {frozenset("ac")})


MARKET = "%%MatrixMarket matrix coordinate pattern general\n"
REFUSALS = {
    "Toronto .crs": "0001 40\n0002 17\n0003 40\n",
    "Toronto .stu": "0001 0002 0007\n0002 0003 0004\n0001 0003\n",
    "give --slots K, or --format edges": "Student,Exam\nAl,Art\nAl,Law\n",
    "remove the brackets": "[1, 2]\n[2, 3]\n",
    "neighbours; give --format adjacency": "a: b, c\nb: c, d\n",
    "'x = 1' is no edge": "x = 1\ny = 2\n",
    "this is an answer": "vertex,colour\nash,1\nelm,2\n",
    "numbers of the kind integer": MARKET.replace("pattern", "integer") + "2 2 1\n1 2 0.5\n",
    "table of nodes": "Id,Label\n1,ash\n2,elm\n",
    "line 1: .*--format adjacency": "1 2 3 4\n2 3\n3 4\n",
    "line 1: .*needs quotes": "New York Boston\nBoston Reno\nReno Waco\n",
    "line 3: 3 cells, but the header has 2": "from,to\na,b\nSmith, J,a\n",
    "line 2: a quote": 'from,to\n"a,b\nb,c\n',
    "line 3: expected two": "from,to\na,b\nb",
    "no rows below": "source,target\n",
    "line 3: vertex 7 is out of the range": "4\n1 2\n2 7\n",
    "this is 2 by 3": MARKET + "2 3 1\n1 2\n",
    "is it truncated": MARKET + "3 3 2\n1 2\n",
    "line 4: not valid Matrix Market": MARKET + "3 3 2\n1 2\n4 1\n",
    "line 3: expected 2 numbers": MARKET + "3 3 1\n1 2.5\n",
    "limit variables": MARKET + "99999999999 99999999999 1\n1 2\n",
    "say 99,999,999,999 entries": MARKET + "3 3 99999999999\n1 2\n",
    "line 2: <hyperedge> is not": graphml("<hyperedge/>"),
    "line 2: this edge ends at 'z'": graphml('<edge source="a" target="z"/>'),
    "the file has 2": graphml("</graph><graph>"),
    "entity 'e'": '<!DOCTYPE g [<!ENTITY e "x">]>' + graphml('<node id="&e;"/>'),
    "DOT graph.*networkx": "// made by hand\ngraph G {\n a -- b;\n}\n",
    "CNF formula": "c formula\np cnf 2 1\n1 -2 0\n",
    "MiniZinc": "% queens\nint: n = 8;\nvar 1..n: q;\n",
    "web page": "<!DOCTYPE html>\n<html><body><br></body></html>",
    "pickle": pickle.dumps([1]),
    "JSON.*networkx": json.dumps({"nodes": [], "links": []}, indent=1),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals(message, write):
    with pytest.raises(ctlea.InputError, match=message):
        ctlea.load(write(REFUSALS[message]))


@pytest.mark.parametrize("name", ["GML", "GEXF", "Pajek", "graph6", "sparse6"])
def test_the_advice_on_a_format_that_we_do_not_read_works(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    getattr(nx, f"write_{name.lower()}")(nx.cycle_graph(5), "graph")
    with pytest.raises(ctlea.InputError, match=f"this is a {name}") as refusal:
        ctlea.load("graph")
    eval(str(refusal.value).partition("networkx: ")[2], {"nx": nx, "FILE": "graph"})
    assert read("g.csv") == ring(*"01234")


@pytest.mark.parametrize(
    "text",
    [
        "4\n9,2,1,1\n2,7,1,1\n1,1,8,4\n1,1,4,6\n",
        "1 2 3 4\n2 1 4 3\n3 4 1 2\n4 3 2 1\n",
        "4 4\n0 2 1 1\n0 0 1 1\n0 0 0 4\n0 0 0 0\n",
        "0,1,2,3\n9,2,1,1\n2,7,1,1\n1,1,8,4\n1,1,4,6\n",
    ],
)
def test_a_matrix_of_clashes_is_no_list_of_edges(text, write):
    with pytest.warns(ctlea.InputWarning, match="values are left unused|self loop"):
        assert nx.is_isomorphic(ctlea.load(write(text), 4).graph, nx.complete_graph(4))


def test_three_rows_that_may_be_a_matrix_need_a_format(write):
    with pytest.raises(ctlea.InputError, match="--format matrix or --format edges"):
        ctlea.load(write("1 2 3\n2 3 1\n3 1 2\n"))


def test_a_name_that_starts_as_a_comment_does(write):
    text = 'source,target\nLab,Hall\n"# 12",Lab\n"# 12",Hall\n'
    assert read(write(text)) == ring("Lab", "Hall", "# 12")
    assert read(write(text.replace('"', "")), "line 3: took '# 12 Lab' for a") == ring(
        "Lab", "Hall"
    )


def test_the_header_that_pandas_gives_nameless_columns(write):
    named = pd.DataFrame(nx.cycle_graph("abc").edges).to_csv(index=False)
    assert read(write(named), "pandas' header") == ring(*"abc")
    numbered = write(pd.DataFrame(nx.cycle_graph([2, 3, 4]).edges).to_csv(index=False))
    assert len(read(numbered, "--header or --no-header")[1]) == 4
    assert read(numbered, header=True) == ring(*"234")


def test_infinity_in_matrix_market_is_an_edge(tmp_path):
    matrix = scipy.sparse.coo_array([[0, math.inf, 0], [0, 0, -math.inf], [math.nan, 0, 0]])
    scipy.io.mmwrite(tmp_path / "g.mtx", matrix)
    assert read(tmp_path / "g.mtx", "values are left unused") == ring(*"123")


def test_a_workbook_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "book", "w") as book:
        book.writestr("xl/workbook.xml", "<workbook/>")
    with pytest.raises(ctlea.InputError, match=r"Excel workbook \(\.xlsx\).*save it as CSV"):
        ctlea.load(tmp_path / "book")


SAMPLES = [text for text, _ in (*RINGS.values(), *TREES.values())]
SAMPLES += [MARKET + "3 3 2\n1 2\n3 1\n", "3 2 1\n2 7\n1 7 3 1\n2 1\n", graphml('<node id="b"/>')]
SAMPLES += [
    "student;exam\nAl;Art\nAl;Law\nBo;Art\n",
    binary_dimacs(random_graph(1)).decode("latin-1"),
]
PIECES = ["", "\n", "0", "-1", "9" * 25, "1e999", "\u0663", "²", "{}", "c", *' ,;"#%:(\t\r']


def test_a_mutated_file_gives_a_problem_or_a_clear_error(write):
    warnings.simplefilter("ignore", ctlea.InputWarning)
    rng = random.Random(0)
    settings = [{}, {}, {}, {"slots": 3}, {"columns": "1,3"}, {"header": True}]
    settings += [{"format": name} for name in ("edges", "matrix", "metis", "adjacency", "mtx")]
    for _ in range(3000):
        tokens = re.findall(r"\w+|.", rng.choice(SAMPLES), re.DOTALL)
        for _ in range(rng.randint(1, 3)):
            tokens[rng.randrange(len(tokens))] = rng.choice(rng.choice([PIECES, tokens]))
        text = "".join(tokens[: rng.choice([None, None, rng.randint(1, 9)])])
        path, error = write(text.encode(rng.choice(["utf-8", "latin-1"]), "replace")), None
        try:
            ctlea.load(path, **rng.choice(settings))
        except ctlea.InputError as raised:
            error = str(raised)
        assert error is None or error.startswith(str(path))


def test_a_missing_column_is_not_silent(write):
    read(write("Target,Weight\nash,3\nelm,4\n"), "took 'Target' and 'Weight' for an edge's ends")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.CRS", "1 40\n2 17\n", "Toronto .crs"),
        ("a.hgr", "2 3\n1 2\n2 3\n", "hypergraph"),
        ("a.dat", "2\n\n0 1\n1 0\n\n0 2\n2 0\n", "QAPLIB"),
    ],
)
def test_the_ending_tells_numbers_that_are_no_edges(name, text, message, write):
    with pytest.raises(ctlea.InputError, match=message):
        ctlea.load(write(text, name))
