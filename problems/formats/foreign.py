"""Formats that we know and do not read, each with a way to convert it."""

import re
from typing import NamedTuple

from ctlea.problems.errors import UnsupportedError

_AS_CSV = "save it as CSV or .xlsx"
_UNPACK = "unpack it first"
_AS_EDGES = "write its edges as CSV, two vertices to a row"
_AS_WCSP = "have toulbar2 write it as .wcsp, with its option -z"
_REMODEL = "state the model with ctlea.Problem, or with PyCSP3, which writes XCSP3"


def _by_networkx(reading: str) -> str:
    writing = f"nx.write_edgelist({reading}, 'g.csv', delimiter='|', data=False)"
    return f"convert it with networkx: {writing}"


def _by_pandas(reader: str) -> str:
    return f"convert it with pandas: pd.{reader}(FILE).to_csv('table.csv', index=False)"


_BINARY = {
    rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis": ("an OpenDocument (.ods) file", _AS_CSV),
    rb"PK\x03\x04": ("a zip archive", _UNPACK),
    rb"\xd0\xcf\x11\xe0": ("an old Excel workbook (.xls), or one with a password", _AS_CSV),
    rb".{257}ustar[\0 ]": ("a tar archive", _UNPACK),
    rb"7z\xbc\xaf": ("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("compressed with Zstandard", "unpack it with unzstd"),
    rb"\x1f\x9d": ("compressed with compress (.Z)", "unpack it with gunzip"),
    rb"%PDF-\d": ("a PDF document", f"copy its table into a spreadsheet, and {_AS_CSV}"),
    rb"PAR1\x15": ("a Parquet file", _by_pandas("read_parquet")),
    rb"SQLite format 3\0": ("an SQLite database", "export a table with sqlite3 -csv -header"),
    rb"\x93NUMPY": ("a NumPy array", "write it as text with numpy.savetxt"),
    rb"MATLAB \d\.\d MAT": ("a MATLAB file", "write its matrix with scipy.io.mmwrite"),
    rb"\x80[\x02-\x05]": ("a Python pickle", "load it in Python, and use ctlea.save"),
}


class _Text(NamedTuple):
    name: str
    advice: str
    opening: str
    """A pattern for the start of the first line that is not a comment."""
    suffixes: tuple[str, ...] = ()


_TEXT = (
    _Text(
        "a GML graph",
        _by_networkx("nx.read_gml(FILE, label='id')"),
        r"((creator|version)\s.*+\s++)*+graph\s*\[",
        (".gml",),
    ),
    _Text(
        "a Graphviz DOT graph",
        _by_networkx("nx.nx_pydot.read_dot(FILE)"),
        r"(strict\s+)?(di)?graph(\s+(\w+|\".*\"))?\s*\{(?!\})",
        (".dot", ".gv"),
    ),
    _Text("a Pajek network", _by_networkx("nx.read_pajek(FILE)"), r"\*(vertices|network)\b"),
    _Text("a LEDA graph", _by_networkx("nx.read_leda(FILE)"), r"LEDA\.GRAPH"),
    _Text("a sparse6 graph", _by_networkx("nx.read_sparse6(FILE)"), ">>sparse6<<", (".s6",)),
    _Text("a graph6 graph", _by_networkx("nx.read_graph6(FILE)"), ">>graph6<<", (".g6",)),
    _Text("a GDF graph", "open it in Gephi, and export the table of edges as CSV", "nodedef>"),
    _Text("a UCINET DL network", _AS_EDGES, r"dl[\s,]+n\s*="),
    _Text("a TSPLIB file", _AS_EDGES, r"name\s*:.*\n(.*\n){0,5}?dimension\s*:", (".tsp", ".hcp")),
    _Text(
        "a cost function network in JSON (.cfn)",
        _AS_WCSP,
        r"\{\s*\"?problem\"?\s*:?\s*\{",
        (".cfn",),
    ),
    _Text(
        "JSON",
        f"for a graph, {_by_networkx('nx.node_link_graph(json.load(open(FILE)))')}; "
        f"for a table, {_by_pandas('read_json')}",
        r"\{\s*[\"}]|\[\s*[\[{\]]",
        (".json", ".jsonl"),
    ),
    _Text(
        "a MiniZinc or FlatZinc file",
        _REMODEL,
        r"(include\s+\"|int\s*:|array\s*\[|var\s.*:|predicate\s|constraint\s|\w+\s*=).*;",
        (".mzn", ".fzn", ".dzn"),
    ),
    _Text(
        "a linear program (LP, MPS or OPB)",
        _REMODEL,
        r"(min|max)imi[sz]e\s*\n|name\b.*\nrows\s*\n|\* #variable=",
        (".lp", ".mps", ".opb"),
    ),
    _Text("an SMT-LIB script", _REMODEL, r"\((set-logic|set-info|declare-)", (".smt2",)),
    _Text(
        "a UAI network",
        _AS_WCSP,
        r"(markov|bayes)\s*\n\s*\d+\s*\n",
        (".uai",),
    ),
    _Text(
        "a Trivial Graph Format file",
        "keep only the edges, which follow the line with #",
        r"(\d++( [^\d\n].*)?\n)++#\n",
        (".tgf",),
    ),
    _Text("a YAML file", _AS_EDGES, r"---\s*\n", (".yaml", ".yml")),
)
_XML = {
    "gexf": ("a GEXF graph", _by_networkx("nx.read_gexf(FILE)")),
    "gxl": ("a GXL graph", _AS_EDGES),
    "workbook": ("an Excel workbook in XML", _AS_CSV),
    "html": ("a web page", "download the raw file, or paste its table into a spreadsheet"),
}
_COMMENTS = re.compile(r"(?:\s++|[#%].*+|//.*+|/\*(?s:.*?)\*/)*+")
_ROOT = re.compile(r"<([A-Za-z][\w.-]*)")
_HEAD_CHARACTERS = 4096
"""Each of these formats can be told within this much of its opening."""


def refuse_binary(data: bytearray) -> None:
    if not data.startswith(b"%PDF") and not re.search(rb"[^\t-\r -~]", data[:300]):
        return  # plain text needs no patterns, which take longer to compile than it to read
    for magic, (name, advice) in _BINARY.items():
        if re.match(magic, data, re.DOTALL):
            raise _refusal(name, advice)


def foreign_text(text: str, suffix: str) -> UnsupportedError | None:
    """The refusal of a text in a format that we know by its opening, or else by its suffix."""
    comments = _COMMENTS.match(text)
    head = text[comments.end() if comments else 0 :][:_HEAD_CHARACTERS]
    for each in _TEXT:
        if re.match(each.opening, head, re.IGNORECASE):
            return _refusal(each.name, each.advice)
    named = (each for each in _TEXT if suffix in each.suffixes)
    return next((_refusal(each.name, each.advice) for each in named), None)


def foreign_xml(text: str) -> UnsupportedError | None:
    """The refusal of XML that we do not read. It does not parse: a web page is seldom valid XML."""
    root = _ROOT.search(re.sub(r"(?s)<!--.*?(-->|\Z)", "", text[:_HEAD_CHARACTERS]))
    return _refusal(*_XML[root[1].lower()]) if root and root[1].lower() in _XML else None


def _refusal(name: str, advice: str) -> UnsupportedError:
    return UnsupportedError(f"this is {name}, which ctlea does not read; {advice}")
