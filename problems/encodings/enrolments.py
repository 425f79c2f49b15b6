"""Who sits which exams, from a mapping, from pairs, or from a table such as a DataFrame."""

import os
import re
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from itertools import chain
from typing import Any

from ctlea.problems.arguments import (
    is_frame,
    is_many,
    is_missing,
    is_series,
    items_of,
    native,
    warn,
)
from ctlea.problems.errors import InputError
from ctlea.problems.formats.options import Columns
from ctlea.problems.limits import Limits

Entries = list[tuple[Any, list[Any]]]
"""Students, each with some of their exams."""
Labelled = tuple[list[Any], list[Sequence[Any]]]
"""A table's headings and its rows."""
_MOST_HEADINGS = 50
"""A dict with more keys than this has a key for each student."""


def exams_by_student(
    enrolments: Any, layout: str | None, columns: Columns | None, limits: Limits
) -> tuple[dict[Hashable, list[Hashable]], str]:
    """Each student's exams, each once and in the order given; and which columns they are from."""
    if isinstance(enrolments, str | os.PathLike):
        raise InputError("give the enrolments themselves; ctlea.load(path, slots=K) reads a file")
    if not (is_frame(enrolments) or is_series(enrolments) or isinstance(enrolments, Mapping)):
        fields = getattr(getattr(enrolments, "dtype", None), "names", None)
        enrolments = items_of("the enrolments", enrolments)
        if fields:  # a NumPy array of records
            enrolments = [dict(zip(fields, row, strict=True)) for row in enrolments]
    if table := _as_table(enrolments):
        from ctlea.problems.formats.tables.frames import read_objects  # most programs need none

        entries, origin = read_objects(*table, layout, columns, limits)
    elif layout or columns:
        raise InputError("layout and columns apply only to a table with headings")
    else:
        entries, origin = _entries(enrolments), ""
    exams_of: dict[Hashable, dict[Hashable, None]] = defaultdict(dict)
    for student, exams in entries:
        if is_missing(student):
            raise InputError(f"an enrolment for {exams!r} has no student")
        if any(map(is_missing, exams)):
            raise InputError(f"an enrolment of {student!r} has no exam")
        try:
            exams_of[native(student)].update(dict.fromkeys(map(native, exams)))
        except TypeError as error:
            raise InputError(f"students and exams must be hashable: {error}") from None
    if all(len(exams) == 1 for exams in exams_of.values()):
        for exam in filter(_may_be_several, chain.from_iterable(exams_of.values())):
            warn(f"{exam!r} is read as one exam, so no student has two; give several as a list")
            break
    return {student: list(exams) for student, exams in exams_of.items()}, origin


def _may_be_several(exam: Hashable) -> bool:
    return isinstance(exam, tuple) or (isinstance(exam, str) and bool(re.search("[,;|]", exam)))


def _entries(enrolments: Mapping[Any, Any] | list[Any]) -> Entries:
    if isinstance(enrolments, Mapping):
        return [(who, items_of(f"the exams of {who!r}", own)) for who, own in enrolments.items()]
    entries = []
    for entry in enrolments:
        if not is_many(entry) or isinstance(entry, set | frozenset) or len(row := list(entry)) != 2:
            raise InputError(f"an enrolment is a (student, exam) pair, not {entry!r}")
        student, exam = row
        several = is_many(exam) and not isinstance(exam, tuple)  # a tuple may name one exam
        entries.append((student, items_of("the exams", exam) if several else [exam]))
    sat = {exam for _, exams in entries for exam in exams if isinstance(exam, str)}
    both = [name for name, _ in entries if isinstance(name, str) and name in sat]
    if both and not both[0].isdigit():
        warn(f"{both[0]!r} is both a student and an exam; each entry is (student, exam)")
    return entries


def _as_table(given: Any) -> Labelled | None:
    """The headings and the rows of anything that has labelled columns."""
    if is_series(given) or (is_frame(given) and len(given.columns) == 1):
        return _series_table(given if is_series(given) else given.iloc[:, 0])
    if is_frame(given):
        if _index_is_data(given):
            rows = given.reset_index(allow_duplicates=True)
            return [*given.index.names, *given.columns], items_of("the enrolments", rows)
        if len(given) and given.index.dtype.kind == "O" and not any(given.index.names):
            # read_csv moves the first cells into the index if the rows are longer than the header.
            warn(f"the index, which starts with {given.index[:1].tolist()}, is left unused")
        return list(given.columns), items_of("the enrolments", given)
    if isinstance(given, Mapping):
        values = list(given.values())
        if _are_headings(list(given)) and all(map(is_many, values)):  # from to_dict("list")
            cells = [
                items_of("a column", c.values() if isinstance(c, Mapping) else c) for c in values
            ]
            if len({*map(len, cells)}) > 1:
                raise InputError(f"the columns differ in length: {[*map(len, cells)]}")
            return list(given), list(zip(*cells, strict=True))
        keys = list(values[0]) if values and isinstance(values[0], Mapping) else []
        # From to_dict("index"). A student's own dict could hold "Student law" and "Paper 1".
        by_row = _are_headings(keys) and all(list(each) == keys for each in values)
        return _as_table(values) if by_row else None
    if not given or not _records(given[0]):
        return None
    records = [record for entry in given for record in _records(entry) or [{None: entry}]]
    labels = list(dict.fromkeys(chain.from_iterable(records)))
    return labels, [[record.get(label) for label in labels] for record in records]


def _index_is_data(frame: Any) -> bool:
    """An index of row numbers is not, and nor is any beside two columns that hold the pairs."""
    from ctlea.problems.formats.tables.headings import role_of, stem_of

    index, stems = frame.index, {stem_of(str(label)) for label in frame.columns}
    if any(role_of(str(name)) is not None for name in index.names):
        return True
    alike = stems != {""} and len(stems) == 1
    in_pairs = len(frame.columns) == 2 and not alike and not frame.isin([0, 1]).all(axis=None)
    return not in_pairs and (index.name is not None or index.dtype.kind not in "iu")


def _are_headings(labels: list[Any]) -> bool:
    """Whether these keys name a column of students and one of exams."""
    from ctlea.problems.formats.tables.headings import EXAM, STUDENT, loosely_headed

    if len(labels) > _MOST_HEADINGS or not all(isinstance(label, str) for label in labels):
        return False
    students, exams = (loosely_headed(labels, side) for side in (STUDENT, EXAM))
    return bool(students and exams)


def _series_table(series: Any) -> Labelled:
    """The index has the students, unless the names say that it has the exams."""
    if series.index.nlevels > 1:
        raise InputError("this Series has several index levels; give one row for each enrolment")
    entries = list(series.items())
    if series.index.name is None and entries:
        row_numbers = list(series.index) == list(range(len(entries)))
        pairs = all(is_many(value) and len(value) == 2 for _, value in entries)
        if pairs and (row_numbers or isinstance(entries[0][1], tuple)):
            raise InputError(
                "this Series may hold (student, exam) pairs, or two exams for each student; "
                "pass list(series) for the first, or series.to_dict() for the second"
            )
        if row_numbers and not any(is_many(value) for _, value in entries):
            raise InputError("this column names no students; give both students and exams")
    rows = [(key, list(value) if isinstance(value, tuple) else value) for key, value in entries]
    return [series.index.name, series.name], list(rows)


def _records(entry: Any) -> list[Mapping[Any, Any]]:
    """The labelled rows in one item of a list, of `itertuples`, `iterrows` or `groupby`."""
    if isinstance(entry, Mapping) or is_series(entry):
        return [dict(entry.items())]
    if hasattr(entry, "_fields"):
        skipped = int(entry._fields[:1] == ("Index",) and len(entry) > 2)
        return [dict(zip(entry._fields[skipped:], entry[skipped:], strict=True))]
    if not isinstance(entry, tuple) or len(entry) != 2:
        return []
    key, group = entry
    if is_frame(group):
        records = group.to_dict("records")
        return [each if key in each.values() else {None: key} | each for each in records]
    if is_series(group):
        return _records(group) if group.name == key else [{None: key, group.name: list(group)}]
    return []
