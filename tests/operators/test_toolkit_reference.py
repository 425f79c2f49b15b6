"""docs/toolkit.md lists every name of the toolkit once, with its true signature."""

import inspect
import re

from ctlea.operators import toolkit
from helpers import ROOT

FOR_ANNOTATIONS = ("Floats", "Integers", "Problem", "Run")


def signature_of(name):
    if name in FOR_ANNOTATIONS:
        return name
    signature = inspect.signature(getattr(toolkit, name))
    parameters = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    text = f"{name}{inspect.Signature(parameters)}"
    returned = inspect.formatannotation(signature.return_annotation)
    if "ndarray" in returned or "NDArray" in returned:
        return f"{text} -> array"
    return f"{text} -> {returned}" if re.match("int|float|bool|tuple", returned) else text


def test_the_reference_matches_the_toolkit():
    page = (ROOT / "docs" / "toolkit.md").read_text()
    listed = re.findall(r"^\| `([^`]+)` \|", page, re.MULTILINE)
    assert sorted(listed) == sorted(map(signature_of, toolkit.__all__))
