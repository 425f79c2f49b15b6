"""A format of the user's own."""

import io
import sys

import pytest

import ctlea
from ctlea.problems import Queens

READER = """
from ctlea.problems import Queens

def read(path, colors=0):
    return Queens(int(path.read_text()) + colors)
"""


def read(path, limits):
    return Queens(int(path.read_text()), limits=limits)


def test_a_function_or_its_name(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    write(READER, "boards.py")
    assert len(ctlea.load(write("4"), format=read).variables) == 4
    assert len(ctlea.load(write("4"), 2, format="boards:read").variables) == 6
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"5")))
    assert len(ctlea.load("-", format="boards:read").variables) == 5


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("four", {}, r"input: read raised ValueError: .* \(in read, line \d+\)"),
        ("4", {"slots": 3}, "unexpected keyword argument 'slots'"),
        ("4", {"limits": ctlea.Limits(variables=3)}, "passes the limit variables=3"),
        ("4", {"format": lambda path: None}, "must return a Problem, not NoneType"),
        ("4", {"format": "no_such_module:read"}, "cannot import 'no_such_module'"),
        ("4", {"format": 3}, "unknown format 3"),
    ],
)
def test_mistakes_are_named(text, options, message, write):
    with pytest.raises(ctlea.InputError, match=message):
        ctlea.load(write(text), **{"format": read, **options})
