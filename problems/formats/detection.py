"""Tells a text's format from its content, and from the file's name where that is not enough."""

import re

from ctlea.problems.errors import UnsupportedError
from ctlea.problems.formats.costs.wcsp import looks_like_wcsp
from ctlea.problems.formats.courses import looks_like_ctt
from ctlea.problems.formats.foreign import foreign_text, foreign_xml
from ctlea.problems.formats.graphs.neighbours import fits_metis
from ctlea.problems.formats.rosters import looks_like_roster
from ctlea.problems.formats.source import Source, suffix_of

_BY_SUFFIX = {".stu": "toronto", ".adjlist": "adjacency", ".mtx": "mtx"}
_METIS_SUFFIXES = (".graph", ".metis", ".chaco")
_EDGE_SUFFIXES = (".edges", ".edgelist", ".el", ".csv", ".tsv")
_FIRST_LINE = re.compile(r"^[ \t]*+(?![#%]|[cC](?!\S))\S.*", re.MULTILINE)
_XML = re.compile(r"\s*<[?!A-Za-z]")
_DIMACS = re.compile(
    r"^[ \t]*+(p[ \t]+(edges?|col|band|\w+[ \t]+\d+)[ \t]+\d|e[ \t]+\d+[ \t]+\d+\s+e\s)",
    re.I | re.M,
)
_MATRIX_MARKET = re.compile(r"^[ \t]*%+[ \t]*MatrixMarket[ \t]+(matrix|vector)\b", re.I | re.M)
_NOGOODS = re.compile(r"^[ \t]*+[0-9]+[ \t]+[0-9]+[ \t]*:", re.MULTILINE)
_PAIR = re.compile(r"[0-9]+[ \t,]+[0-9]+")
_HEAD_CHARACTERS = 2**16
"""A format shows within this much of a file, and searching all of a large one would be slow."""


def detect(source: Source, has_slots: bool) -> str:
    """The format's name, or "xml" for any format in XML. A text that fits no other is "edges"."""
    text, suffix = source.text, suffix_of(source.name)
    first = _FIRST_LINE.search(text)
    if _XML.match(text):
        if refusal := foreign_xml(text):
            raise source.error(1, str(refusal), UnsupportedError)
        return "xml"
    if looks_like_ctt(text) or suffix == ".ctt":
        return "ctt"
    if looks_like_roster(text):
        return "roster"
    if _MATRIX_MARKET.search(text, 0, _HEAD_CHARACTERS):
        return "mtx"
    # Among pairs of numbers any line that starts with c is a comment, whatever it may look like.
    in_pairs = _in_pairs(text)
    if suffix == ".wcsp" or (
        not in_pairs and looks_like_wcsp(text) and not _DIMACS.search(text, 0, _HEAD_CHARACTERS)
    ):
        return "wcsp"
    if first is None:
        hint = "; if c is a vertex, give --format edges" * (text.lstrip()[0] in "cC")
        raise source.error(source.line_of(len(text) - 1), f"the file ends after its comments{hint}")
    line, head = (
        source.line_of(first.start()),
        text[first.start() : first.start() + _HEAD_CHARACTERS],
    )
    if _DIMACS.search(head) or re.match(r"(?i)\s*e\s+\d+\s+\d+\s*$", first[0]):
        return "dimacs"
    if _NOGOODS.search(head):
        return "nogoods"
    if suffix == ".crs" or (suffix not in (".stu", *_EDGE_SUFFIXES) and _lists_exam_sizes(head)):
        cause = "this is a Toronto .crs file, of exams and their sizes; give the .stu file"
        cause += " and --slots K, or --format edges if these are edges after all"
        raise source.error(line, cause, UnsupportedError)
    if suffix == ".hgr":
        cause = "this is an hMETIS hypergraph, which ctlea does not read; write its pairs as CSV"
        raise source.error(line, cause, UnsupportedError)
    if suffix == ".dat" and _is_qaplib(text):
        cause = "this is a QAPLIB instance, which ctlea does not read; state it with add_cost"
        raise source.error(line, cause, UnsupportedError)
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix]
    if not in_pairs and (refusal := foreign_text(text, suffix)):
        raise source.error(line, str(refusal), UnsupportedError)
    if has_slots:
        return _kind_of_enrolments(source, line, suffix)
    return _kind_of_graph(source, line, suffix, head)


def _in_pairs(text: str) -> bool:
    """Whether the opening has pairs of numbers, and nothing else but comments."""
    lines = [
        line for each in text[:_HEAD_CHARACTERS].split("\n", 100)[:100] if (line := each.strip())
    ]
    pairs = [_PAIR.fullmatch(line) for line in lines if line[0] not in "cC#%"]
    return bool(pairs) and all(pairs)


def _is_qaplib(text: str) -> bool:
    """Whether the text is a size on a line of its own, and then two square matrices."""
    size = re.match(r"\s*([0-9]{1,4})[ \t]*\n", text)
    return bool(size and len(text.split()) == 1 + 2 * int(size[1]) ** 2)


def _lists_exam_sizes(head: str) -> bool:
    """Whether the lines are "0001 13", "0002 7" and so on, as in a Toronto .crs file."""
    rows = [line.split() for line in head.split("\n", 21)[:20] if line.strip()]
    return len(rows) > 1 and all(
        len(row) == 2 and row[0] == f"{number:04}" and re.fullmatch("0|[1-9][0-9]*", row[1])
        for number, row in enumerate(rows, 1)
    )


def _kind_of_enrolments(source: Source, line: int, suffix: str) -> str:
    if suffix in (".csv", ".tsv") or re.search(r"[^0-9\s]", source.text):
        return "enrolments"
    if re.search(r"(?m)^[ \t]*+(\d++[ \t]*+$|(\d++[ \t]++){2}\d)", source.text):
        return "toronto"
    raise source.error(
        line,
        "each line may be a student and an exam, or one student's two exams; "
        "give --format enrolments or --format toronto",
    )


def _kind_of_graph(source: Source, line: int, suffix: str, head: str) -> str:
    only_pairs = not re.search(r"(?m)^[ \t]*+(\d++[ \t]*+$|(\d++[ \t]++){2}\d)", head)
    if suffix not in _EDGE_SUFFIXES and fits_metis(source):
        if suffix in _METIS_SUFFIXES or not only_pairs or re.match(r"\s*3\s+3\s", head):
            return "metis"  # "3 3" opens a triangle, which both formats read alike
        cause = "this is both a METIS graph and a list of edges"
        raise source.error(line, f"{cause}; give --format metis or --format edges")
    if suffix in _METIS_SUFFIXES and not re.search(r"(?m)^(?!%).*[^\d\s]", head):
        if not only_pairs or suffix != ".graph":
            return "metis"
        source.warn(line, "read as a list of edges; --format metis says why it is not METIS")
    if re.match(r"(\s*0\d{3}(?!\S))+\s*$", head[:100].rpartition("\n")[0]) and not only_pairs:
        raise source.error(line, "this looks like a Toronto .stu file: give --slots K")
    return "edges"
