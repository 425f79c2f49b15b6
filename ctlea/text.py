"""Users' text, kept as text wherever it is shown."""

import re

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_MONTH = (
    "(jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|ober|e?mber)?"
)
_CONVERTED = (
    r"(?!(0|[1-9][0-9]{0,10})$)"  # a short whole number is shown as it is
    rf"('.*|true|false|#(n/a|[\w/]+[!?])|[($£€.]*\d[-+\d.,/: e]*(%|\)|[ap]m)?"
    rf"|(\d+[-/ ]?)?{_MONTH}[-/ ]?\d+|\d+[-/ ]?{_MONTH})"
)


def printable(text: object) -> str:
    """With control characters spelt out, so that a terminal or a figure shows them."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))


def spreadsheet_cell(value: object) -> object:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    if isinstance(value, str) and (
        value.lstrip()[:1] in tuple("=+-@") or value[:1] in ("\t", "\r")
    ):
        return "'" + value
    return value


def verbatim_cell(value: object) -> object:
    """Also marks text that a spreadsheet would take for a number, a date or a truth value.

    Text with its own leading apostrophe gets another, so that the first can always be taken off.
    """
    if isinstance(value, str) and re.fullmatch(_CONVERTED, value, re.IGNORECASE | re.DOTALL):
        return "'" + value
    return spreadsheet_cell(value)
