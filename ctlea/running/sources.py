"""The text of a function as it was loaded, which its file may no longer hold."""

import ast
import inspect
import linecache
import textwrap
import warnings
from pathlib import Path
from types import CodeType

from ctlea.problems.reach import bytecode, within

_known: dict[int, tuple[CodeType, str | None]] = {}
"""By the code's id. The code is held, so that its id is not used again."""


def source_of(code: CodeType) -> str | None:
    """The source without comments and layout, or None if no text is known to be this code's."""
    if id(code) not in _known:
        _known[id(code)] = code, _read(code)
    return _known[id(code)][1]


def _read(code: CodeType) -> str | None:
    if code.co_name == "<lambda>":  # its source is the whole line, with any other lambdas
        return None
    try:
        with warnings.catch_warnings(action="ignore"):  # the import gave them already
            # A notebook's cell has no file, and its text never changes.
            current = _in_file(code) if Path(code.co_filename).is_file() else code
            if current is None:
                return None
            return ast.unparse(ast.parse(textwrap.dedent(inspect.getsource(current))))
    except (OSError, SyntaxError, ValueError):  # typed at a prompt, or the file is half edited
        return None


def _in_file(code: CodeType) -> CodeType | None:
    """The same code in the file as it is now, perhaps on another line."""

    def meaning(each: CodeType) -> tuple[object, ...]:
        return each.co_varnames, each.co_freevars, each.co_exceptiontable, bytecode(each)

    linecache.cache.pop(code.co_filename, None)
    text = "".join(linecache.getlines(code.co_filename))
    module = compile(text, code.co_filename, "exec", dont_inherit=True)
    namesakes = (each for each in within(module) if each.co_qualname == code.co_qualname)
    same = [each for each in namesakes if meaning(each) == meaning(code)]
    return min(same, key=lambda each: abs(each.co_firstlineno - code.co_firstlineno), default=None)
