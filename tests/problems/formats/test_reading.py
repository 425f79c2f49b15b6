"""What all readers share: files as people save them, damaged files, and limits."""

import bz2
import gzip
import lzma
import re
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ctlea
from ctlea.problems.problem import compiled_of
from ctlea.running.fingerprints import problem_hash
from helpers import FIXTURES

SAMPLES = ["small.col", "small.csp", "small.edges", "small2.xml", "small3.xml"]


def commented(text):
    return re.sub(r"(?m)^(c|#|  <!--) ", "\\1 d\xe9j\xe0 \x85 vu ", text)


SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be, unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "latin-1": lambda text: commented(text).encode("latin-1"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "upper case": lambda text: text.upper().encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n \n\n")).encode(),
    "nul": lambda text: text.encode() + b"\0" * 100,
    "ctrl-z": lambda text: text.encode() + b"\x1a",
    "no final newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode("utf-16")),
    "xz": lambda text: lzma.compress(text.encode()),
    "lzma": lambda text: lzma.compress(text.encode(), lzma.FORMAT_ALONE),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_a_file_as_people_save_it(sample, saving, write):
    saved = write(SAVINGS[saving]((FIXTURES / sample).read_text()), "misleading.txt")
    assert problem_hash(ctlea.load(saved)) == problem_hash(ctlea.load(FIXTURES / sample))


PIECES = [
    "",
    " ",
    "\n",
    "0",
    "7",
    "-1",
    "9" * 12,
    "9" * 30,
    "..",
    "*",
    "%0",
    "%...",
    "[]",
    "x",
    "\0",
    "\u0663",
]
PIECES += [*'()[]<>,|:"/', "set(", "pow(", "if(", "e ", "p ", "<list>", ' as="y"']


@pytest.mark.parametrize("sample", SAMPLES)
@settings(max_examples=400)
@given(data=st.data())
def test_a_mutated_file_gives_a_problem_or_a_clear_error(sample, data, write):
    tokens = re.findall(r"\w+|.", (FIXTURES / sample).read_text(), re.DOTALL)
    words = [i for i, token in enumerate(tokens) if not token.isspace()]
    for _ in range(data.draw(st.integers(1, 3))):
        piece = data.draw(st.sampled_from(PIECES) | st.sampled_from(tokens))
        tokens[data.draw(st.sampled_from(words))] = piece
    path, error = write("".join(tokens)), None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ctlea.InputWarning)
        try:
            compiled_of(ctlea.load(path))
        except ctlea.InputError as raised:
            error = str(raised)
    assert error is None or re.match(rf"{re.escape(str(path))}, line \d+: ", error)


@pytest.mark.parametrize("sample", ["small2.xml", "small3.xml"])
def test_every_truncation_of_xml_is_refused(sample, write):
    text = (FIXTURES / sample).read_text().rstrip()
    for length in range(1, len(text), 7):
        with pytest.raises(ctlea.InputError, match=r"line \d+"):
            ctlea.load(write(text[:length]))


def xcsp3(variables, constraints=""):
    return f"<instance><variables>{variables}</variables><constraints>{constraints}</constraints></instance>"


X = '<var id="x">0..9</var>'
REFUSALS = {
    "limit domain_size": xcsp3('<var id="x">0..2000000000</var>'),
    "limit variables=": xcsp3('<array id="x" size="[1000000][1000000]">0 1</array>'),
    "number of vertices": "p edge 1000000000000 1\ne 1 2\n",
    "number of variables": "0 1000000000000: (0 0)\n",
    "size of a constraint's table": "0 1: (0 900000)\n",
    "depth of an expression": xcsp3(
        X, f"<intension>{'not(' * 100_000}x{')' * 100_000}</intension>"
    ),
    "depth of elements": xcsp3(X, "<block>" * 100_000 + "</block>" * 100_000),
    "limit table_size": xcsp3(
        '<array id="x" size="[2]">0..99999</array>',
        "<extension><list>x[]</list><supports>(1,1)</supports></extension>",
    ),
    "could overflow": xcsp3(
        '<array id="x" size="[19]">0..99</array>', "<intension>eq(mul(x[]),7)</intension>"
    ),
    "limit tuples": xcsp3(
        '<array id="x" size="[9]">0..9</array>',
        "<sum><list>x[]</list><condition>(in,{30,40})</condition></sum>",
    ),
    "limit constraints": xcsp3(
        '<array id="x" size="[9000]">0 1</array>', "<allDifferent>x[]</allDifferent>"
    ),
    "compared in pairs": xcsp3(
        '<array id="x" size="[6000]">0 1</array>',
        "<allDifferent><list>x[]</list><except>0</except></allDifferent>",
    ),
    "a sum's terms": xcsp3(
        '<array id="x" size="[300]">0..999999</array>',
        "<sum><list>x[]</list><condition>(eq,1)</condition></sum>",
    ),
    "length of a list": xcsp3(
        '<array id="x" size="[9000]">0 1</array>',
        f"<group><intension>add({'%...,' * 2000}1)</intension><args>x[]</args></group>",
    ),
    "more than 4096 bits": xcsp3(X, "<intension>eq(pow(9,pow(x,9)),1)</intension>"),
    "entity 'a'": '<!DOCTYPE i [<!ENTITY a "b">]>' + xcsp3('<var id="x">&a;</var>'),
    "operator '__import__'": xcsp3(X, "<intension>__import__(x)</intension>"),
    "the file is empty": " \n",
    "starts none of the formats": "Dear reader,\n",
    "not a text file": "p edge 2 1\ne 1\0 2\n",
    "zip archive": b"PK\x03\x04",
    "truncated or damaged": gzip.compress(b"p edge 2 1\ne 1 2\n")[:-9],
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals_name_their_cause(message, write):
    with pytest.raises(ctlea.InputError, match=message):
        ctlea.load(write(REFUSALS[message]))


def test_limits_are_adjustable(write):
    path = write(gzip.compress(b"c" + b" " * 10**6 + b"\np edge 3 0\n"))
    with pytest.raises(ctlea.InputError, match="limit file_size=10,000"):
        ctlea.load(path, limits=ctlea.Limits(file_size=10_000))
    assert ctlea.load(path).variables == ("1", "2", "3")


def test_a_path_that_is_no_file(tmp_path):
    for path, message in ((tmp_path / "absent", "No such file"), (tmp_path, "Is a directory")):
        with pytest.raises(ctlea.InputError, match=message):
            ctlea.load(path)
