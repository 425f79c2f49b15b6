"""CELAR and GRAPH radio links: a folder with dom.txt, var.txt, ctr.txt and cst.txt."""

import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

import numpy as np

from ctlea.problems.amounts import Amount, amount
from ctlea.problems.domains import Domain
from ctlea.problems.encodings.frequencies import FrequencyAssignment
from ctlea.problems.errors import InputError
from ctlea.problems.formats.numbers import integer
from ctlea.problems.formats.source import PathLike, Source, excerpt, read_source
from ctlea.problems.formats.xcsp.builder import Builder
from ctlea.problems.formats.xcsp.expressions import Variable
from ctlea.problems.formats.xcsp.objectives import add_objective
from ctlea.problems.limits import Limits
from ctlea.problems.model import Model
from ctlea.problems.problem import distance_bounds, model_of

_FILE = re.compile(r"(dom|var|ctr|cst)(\.txt)?(\.(gz|bz2|xz|lzma))?", re.IGNORECASE)
_COEFFICIENT = re.compile(
    r"\b([ab][1-4])[ \t]*=[ \t]*(.*?)(?=[\s,;]*(?:$|\b[ab][1-4]\b))", re.I | re.M
)
_NUMBER = re.compile(
    r"([0-9]{1,18}(?:\.[0-9]{1,18})?(?:[eE]\+?[0-9]{1,2})?)\.?(?:\s+[^\s0-9*^].*)?"
)
_OBJECTIVE = re.compile("objective|minim|fewest|lowest|smallest", re.IGNORECASE)
_FEWEST = re.compile(
    r"(fewest|(minim\w+|smallest|least|lowest) (the )?number of) (\w+ )?(values|frequencies)", re.I
)
_KINDS = {">": ("interference", ">"), "=": ("duplex", "==")}


def is_celar_file(path: PathLike) -> bool:
    """Whether this is one of the four files, with others of them beside it."""
    file = Path(path)
    return bool(_FILE.fullmatch(file.name)) and file.is_file() and len(_files(file.parent)) > 2


def read_celar(
    path: PathLike, limits: Limits, ignore_objective: bool = False
) -> FrequencyAssignment:
    """Read the folder, or the one that holds this file. Links are named by their numbers."""
    folder = Path(path).parent if is_celar_file(path) else Path(path)
    files = _files(folder)
    if missing := [f"{name}.txt" for name in ("dom", "var", "ctr") if name not in files]:
        raise InputError(
            f"{folder}: Is a directory, but no CELAR one: it has no {', '.join(missing)}"
        )
    reader = _Reader(files, limits)
    reader.read_links(reader.read_domains())
    reader.read_constraints()
    if "cst" in files and not reader.model.costs and not ignore_objective:
        _read_objective(files["cst"], reader.model)
    return reader.problem


def _read_objective(path: Path, model: Model) -> None:
    """An unweighted plan states its objective in prose, of which we know the fewest frequencies."""
    try:
        source = read_source(path, model.limits)
    except InputError:
        return
    if _FEWEST.search(" ".join(source.text.split())) and model.names:
        links = [Variable(x) for x in range(len(model.names))]
        add_objective(Builder(model), "frequencies", "nvalues", links)
    elif found := _OBJECTIVE.search(source.text):
        cause = "the objective is not read: nothing has a cost, so any valid plan is a solution"
        source.warn(source.line_of(found.start()), cause)


def _files(folder: Path) -> dict[str, Path]:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    files: dict[str, Path] = {}
    for path in paths:
        if found := _FILE.fullmatch(path.name):
            other = files.setdefault(found[1].lower(), path)
            if other != path:
                raise InputError(f"{folder} has both {other.name} and {path.name}; keep one")
    return files


class _Reader:
    def __init__(self, files: dict[str, Path], limits: Limits) -> None:
        self.files, self.limits = files, limits
        self.problem = FrequencyAssignment({}, (), limits=limits)
        self.model = model_of(self.problem)
        self.coefficients: dict[str, Amount] | None = None

    def read_domains(self) -> dict[int, Domain]:
        source, domains = read_source(self.files["dom"], self.limits), {}
        for line, fields in _lines(source):
            with source.at(line):
                numbers = [integer(field) for field in fields]
                if len(numbers) < 2 or numbers[1] != len(numbers) - 2:
                    raise InputError("expected 'DOMAIN COUNT' and then that many frequencies")
                if numbers[0] in domains:
                    raise InputError(f"a second domain {numbers[0]}")
                domains[numbers[0]] = self.model.domain(numbers[2:])
        return domains

    def read_links(self, domains: dict[int, Domain]) -> None:
        source, model = read_source(self.files["var"], self.limits), self.model
        for line, fields in _lines(source):
            with source.at(line):
                if len(fields) not in (2, 4):
                    shown = excerpt(" ".join(fields))
                    raise InputError(f"expected 'LINK DOMAIN [PRESET MOBILITY]', not {shown}")
                link, number, *preset = (integer(field) for field in fields)
                if number not in domains:
                    raise InputError(f"{self.files['dom'].name} has no domain {number}")
                (x,) = model.add_variables([str(link)], domains[number])
                if not preset:
                    continue
                moved = np.arange(len(domains[number])) != domains[number].find(preset[0])
                if preset[1]:
                    model.add_cost_tables("moved", [[x]], moved, unit=self._cost("b", preset[1]))
                    continue
                if moved.all():
                    source.warn(line, f"link {link} is fixed at {preset[0]}, outside its domain")
                model.add_table("preset", [x], ~moved)

    def read_constraints(self) -> None:
        source, line = read_source(self.files["ctr"], self.limits), 1
        groups: dict[tuple[str, Amount | None], list[tuple[int, ...]]] = defaultdict(list)
        for line, fields in _lines(source):
            with source.at(line):
                if len(fields) not in (5, 6) or fields[3] not in _KINDS:
                    form = "LINK LINK LETTER >|= DISTANCE [WEIGHT]"
                    raise InputError(f"expected '{form}', not {excerpt(' '.join(fields))}")
                x, y = self._link(fields[0]), self._link(fields[1])
                distance = integer(fields[4], "a distance")
                if x == y or distance < 0:
                    raise InputError("expected two different links, and a distance of 0 or more")
                weight = integer(fields[5], "a weight") if len(fields) == 6 else 0
                name, operator = _KINDS[fields[3]]
                cost = self._cost("a", weight) if weight else None
                groups[name, cost].append((x, y, *distance_bounds(operator, distance)))
        with source.at(line):
            for (name, cost), rows in groups.items():
                table = np.array(rows, np.int64)
                pairs, (least, most, skip) = table[:, :2], table[:, 2:].T
                self.model.add_distances(name, pairs, least, most, skip, cost=cost)

    def _link(self, field: str) -> int:
        name = str(integer(field, "a link's number"))
        if name not in self.model.positions:
            raise InputError(f"{self.files['var'].name} has no link {name}")
        return self.model.positions[name]

    def _cost(self, letter: str, index: int) -> Amount:
        if not 1 <= index <= 4:
            raise InputError(
                f"a {'weight' if letter == 'a' else 'mobility'} is 0 to 4, not {index}"
            )
        if self.coefficients is None:
            present = "cst" in self.files
            self.coefficients = (
                _coefficients(read_source(self.files["cst"], self.limits)) if present else {}
            )
        if (key := f"{letter}{index}") not in self.coefficients:
            raise InputError(f"this needs the cost {key}; add a line '{key} = COST' to cst.txt")
        return self.coefficients[key]


def _coefficients(source: Source) -> dict[str, Amount]:
    """The rest of the file is prose."""
    costs: dict[str, Amount] = {}
    for line, text in enumerate(source.text.split("\n"), 1):
        for key, rest in _COEFFICIENT.findall(" ".join(text.split())[:1000]):
            if not (number := _NUMBER.fullmatch(rest)):
                raise source.error(line, f"expected a cost for {key}, not {excerpt(rest)}")
            cost = amount(key, Decimal(number[1]))
            if costs.setdefault(key.lower(), cost) != cost:
                raise source.error(line, f"a second, different cost for {key}")
    return costs


def _lines(source: Source) -> Iterator[tuple[int, list[str]]]:
    for line, text in enumerate(source.text.split("\n"), 1):
        if fields := text.partition("#")[0].split():
            yield line, fields
