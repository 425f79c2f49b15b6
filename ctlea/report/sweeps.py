"""The numeric axes of a study's grid, and the rule of the paper's Table 1."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from ctlea.study.summaries import Sample, Summary


class Sweep(NamedTuple):
    """One algorithm at several values of an option, with all else equal."""

    option: str
    label: str
    groups: dict[str, dict[float, Sample]]


def sweeps_of(samples: Iterable[Sample]) -> list[Sweep]:
    found: dict[tuple[str, str], Sweep] = {}
    for sample in samples:
        words = sample.variant.split(" ")
        for option, value in json.loads(sample.runs[0].options).items():
            word = f"{option}={value}"
            if type(value) in (int, float) and math.isfinite(value) and word in words:
                label = " ".join([sample.algorithm, *(other for other in words if other != word)])
                sweep = found.setdefault((option, label), Sweep(option, label, defaultdict(dict)))
                sweep.groups[sample.group][value] = sample
    return list(found.values())


def popsize_sweeps(samples: Iterable[Sample]) -> list[Sweep]:
    return [sweep for sweep in sweeps_of(samples) if sweep.option == "popsize"]


def first_perfect(by_popsize: dict[float, Sample]) -> tuple[int, Summary] | None:
    """The least popsize, then the least budget, with SR 1."""
    for popsize, sample in sorted(by_popsize.items()):
        for budget in sample.budgets:
            if sample.solved(budget).all():
                return int(popsize), sample.summary(budget)
    return None
