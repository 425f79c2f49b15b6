"""Who sits which exams, from a mapping, from pairs, or from a pandas object."""

import os
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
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

_STUDENT_WORDS = ("student", "pupil", "candidate", "learner")
_EXAM_WORDS = ("exam", "course", "module", "subject", "paper")

Entries = Iterator[tuple[Any, list[Any]]]
"""Students, each with some of their exams."""


def exams_by_student(enrolments: Any) -> dict[Hashable, list[Hashable]]:
    """Each student's exams, each once, in the order given."""
    exams_of: dict[Hashable, dict[Hashable, None]] = defaultdict(dict)
    for student, exams in _entries(enrolments):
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
    return {student: list(exams) for student, exams in exams_of.items()}


def _may_be_several(exam: Hashable) -> bool:
    return isinstance(exam, tuple) or (isinstance(exam, str) and bool(set(exam) & set(",;|")))


def _entries(enrolments: Any) -> Entries:
    if isinstance(enrolments, str | os.PathLike):
        raise InputError("give the enrolments themselves; ctlea.load(path, slots=K) reads a file")
    if is_frame(enrolments):
        yield from _from_frame(enrolments)
    elif is_series(enrolments):
        yield from _from_series(enrolments)
    elif isinstance(enrolments, Mapping):
        yield from _from_mapping(enrolments)
    elif getattr(getattr(enrolments, "dtype", None), "names", None):
        yield from _from_rows(enrolments.dtype.names, enrolments.tolist())
    else:
        given = items_of("the enrolments", enrolments)
        entries = [each for entry in given for each in _from_group(entry) or [_from_entry(entry)]]
        sat = {exam for _, exams in entries for exam in exams if isinstance(exam, str)}
        both = [name for name, _ in entries if isinstance(name, str) and name in sat]
        if both and not both[0].isdigit():
            warn(f"{both[0]!r} is both a student and an exam; each entry is (student, exam)")
        yield from entries


def _from_mapping(enrolments: Mapping[Any, Any]) -> Entries:
    if (places := _named_columns(list(enrolments))) and len(enrolments) == 2:  # to_dict("list")
        columns = [c.values() if isinstance(c, Mapping) else c for c in enrolments.values()]
        students, exams = (items_of("a column", columns[place]) for place in places)
        if len(students) != len(exams):
            raise InputError(f"the columns have {len(students)} students and {len(exams)} exams")
        yield from ((student, _exams(exam)) for student, exam in zip(students, exams, strict=True))
        return
    for student, exams in enrolments.items():
        if isinstance(exams, Mapping) and _is_row(list(exams)):  # to_dict("index")
            yield _from_entry(exams)
        else:
            yield student, items_of(f"the exams of {student!r}", exams)


def _is_row(labels: list[Any]) -> bool:
    """Whether these keys name columns. "Student law" and "Paper 1" could be exams."""
    places = _named_columns(labels)
    return places is not None and not any(" " in labels[place].strip() for place in places)


def _from_frame(frame: Any) -> Entries:
    if len(frame.columns) == 1 and frame.index.nlevels == 1:
        return _from_series(frame.iloc[:, 0])
    if not _named_columns(frame.columns):
        with_index = frame.reset_index(allow_duplicates=True)
        if _named_columns(with_index.columns):
            frame = with_index
        elif len(frame) and frame.isin([0, 1]).all(axis=None) and frame.index.name is not None:
            raise InputError("this looks like a matrix of marks; give one row for each enrolment")
    return _from_rows(list(frame.columns), items_of("the enrolments", frame))


def _from_series(series: Any) -> Entries:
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
    by_exam = _says(series.index.name, _EXAM_WORDS) or _says(series.name, _STUDENT_WORDS)
    for key, value in entries:
        listed = items_of("the exams", value) if is_many(value) else [value]
        if by_exam and not _says(series.index.name, _STUDENT_WORDS):
            yield from ((student, [key]) for student in listed)
        else:
            yield key, listed


def _from_group(entry: Any) -> list[tuple[Any, list[Any]]]:
    """The enrolments in one item of a pandas `groupby` whose labels tell them, or else none."""
    key, group = entry if isinstance(entry, tuple) and len(entry) == 2 else (None, None)
    if group is not None and is_frame(group):
        return list(_from_frame(group)) if _named_columns(group.columns) else []
    if group is None or not is_series(group) or group.name == key:
        return []
    return [(student, [key]) for student in group if _says(group.name, _STUDENT_WORDS)]


def _from_entry(entry: Any) -> tuple[Any, list[Any]]:
    labelled = isinstance(entry, tuple) and len(entry) == 2 and is_series(entry[1])
    if labelled and entry[1].name == entry[0]:  # from iterrows(), and not from groupby
        entry = entry[1]
    if isinstance(entry, Mapping) or is_series(entry):
        labels, row = list(entry.keys()), [value for _, value in entry.items()]
    elif hasattr(entry, "_fields"):
        skipped = int(entry._fields[:1] == ("Index",) and len(entry) > 2)  # from itertuples()
        labels, row = entry._fields[skipped:], entry[skipped:]
    elif is_many(entry) and not isinstance(entry, set | frozenset) and len(row := list(entry)) == 2:
        return row[0], _exams(row[1])
    else:
        raise InputError(f"an enrolment is a (student, exam) pair, not {entry!r}")
    return next(_from_rows(labels, [row]))


def _from_rows(labels: Sequence[Any], rows: list[Any]) -> Entries:
    places = _named_columns(labels)
    if places is None and len(labels) != 2:
        raise InputError(
            f"cannot tell the students and the exams among the columns {list(labels)!r}; "
            "give just those two, in that order"
        )
    if places is None:
        turned = _says(labels[0], _EXAM_WORDS) or _says(labels[1], _STUDENT_WORDS)
        if _says(labels[0], _EXAM_WORDS) and _says(labels[1], _EXAM_WORDS):
            raise InputError(f"the columns {list(labels)!r} name no student")
        places = (1, 0) if turned and not _says(labels[0], _STUDENT_WORDS) else (0, 1)
    for row in rows:
        yield row[places[0]], _exams(row[places[1]])


def _exams(cell: Any) -> list[Any]:
    """A tuple may be the name of one exam. Any other collection lists several."""
    if is_frame(cell):  # a student's rows, from groupby
        return [exam for _, exams in _from_frame(cell) for exam in exams]
    return items_of("the exams", cell) if is_many(cell) and not isinstance(cell, tuple) else [cell]


def _named_columns(labels: Sequence[Any]) -> tuple[int, int] | None:
    """The places of the students and of the exams, if the labels name one column for each."""
    found = []
    for words in (_STUDENT_WORDS, _EXAM_WORDS):
        exact = [at for at, label in enumerate(labels) if str(label).strip().lower() in words]
        found.append(exact or [at for at, label in enumerate(labels) if _says(label, words)])
    students, exams = found
    if len(students) == len(exams) == 1 and students != exams:
        return students[0], exams[0]
    return None


def _says(label: object, words: tuple[str, ...]) -> bool:
    return isinstance(label, str) and label.strip().lower().startswith(words)
