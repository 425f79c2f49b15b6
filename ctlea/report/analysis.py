"""What a report says: which variants it shows, how they compare, and the paper's Table 1."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import stats

from ctlea.study.results import Results
from ctlea.study.summaries import Sample, Summary

MOST_SHOWN = 8
ALL_GROUPS = "all groups"


class Comparison(NamedTuple):
    group: str
    one: str
    other: str
    instances: int
    ratio: float | None
    """The geometric mean of one's expected cost over the other's, where both solved."""
    one_leads: bool
    p: float


class Sweep(NamedTuple):
    """One algorithm at several population sizes, with all else equal."""

    label: str
    groups: dict[str, dict[int, Sample]]


class Analysis:
    def __init__(self, results: Results) -> None:
        self.results, self.samples = results, results._samples
        self.summaries = {each: each.summaries(each.budgets[-1:])[0] for each in self.samples}
        ran = [each for each in self.samples if self.summaries[each].errors < len(each.runs)]
        self.measure = "checks" if all(each.counts_checks for each in ran) else "seconds"
        groups = defaultdict(list)
        for sample in self.samples:
            groups[sample.group].append(sample)
        self.shown = {group: self._few(samples) for group, samples in groups.items()}
        """By group: every variant, or where there are many, the best of each algorithm."""
        self.picked_best = sum(map(len, self.shown.values())) < len(self.samples)

    def expected(self, sample: Sample) -> tuple[float | None, float | None, float | None]:
        """The expected cost and its interval."""
        summary, name = self.summaries[sample], f"expected_{self.measure}"
        return (
            getattr(summary, name),
            getattr(summary, f"{name}_low"),
            getattr(summary, f"{name}_high"),
        )

    def series(self, sample: Sample) -> str:
        """The name under which a sample is followed from group to group."""
        return sample.algorithm if self.picked_best else sample.label

    def comparisons(self) -> list[Comparison]:
        """Wilcoxon's signed-rank test on each pair, with Holm's correction over all of them."""
        costs: dict[str, dict[str, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
        for group, samples in self.shown.items():
            for sample in samples:
                if not self.summaries[sample].errors:  # a run that raised has no cost
                    costs[group][self.series(sample)] = sample.expected_by_instance(self.measure)
        tests = [test for group, series in costs.items() for test in _paired_tests(group, series)]
        if len(costs) > 1:
            pooled: dict[str, dict[str, float]] = defaultdict(dict)
            for group, series in costs.items():
                for name, by_instance in series.items():
                    pooled[name] |= {f"{group} {i}": cost for i, cost in by_instance.items()}
            tests += _paired_tests(ALL_GROUPS, pooled)
        corrected = holm([test.p for test in tests])
        return [test._replace(p=p) for test, p in zip(tests, corrected, strict=True)]

    def sweeps(self) -> list[Sweep]:
        found: dict[str, dict[str, dict[int, Sample]]] = defaultdict(lambda: defaultdict(dict))
        for sample in self.samples:
            words = sample.variant.split()
            others = [word for word in words if not word.startswith("popsize=")]
            popsize = json.loads(sample.runs[0].options).get("popsize")
            if len(others) < len(words) and isinstance(popsize, int | float):
                found[" ".join([sample.algorithm, *others])][sample.group][int(popsize)] = sample
        return [Sweep(label, groups) for label, groups in found.items()]

    def _few(self, samples: list[Sample]) -> list[Sample]:
        if len(samples) <= MOST_SHOWN:
            return samples
        by_algorithm = defaultdict(list)
        for sample in samples:
            by_algorithm[sample.algorithm].append(sample)
        return [
            min(variants, key=lambda sample: self.expected(sample)[0] or math.inf)
            for variants in by_algorithm.values()
        ]


def first_perfect(by_popsize: dict[int, Sample]) -> tuple[int, Summary] | None:
    """The rule of the paper's Table 1: the least popsize, then the least budget, with SR 1."""
    for popsize, sample in sorted(by_popsize.items()):
        for budget in sample.budgets:
            if sample.solved(budget).all():
                return popsize, sample.summaries([budget])[0]
    return None


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values, raised so that the chance of any false finding stays below the level."""
    order, corrected = np.argsort(p_values), np.zeros(len(p_values))
    scaled = np.array(p_values)[order] * np.arange(len(order), 0, -1)
    corrected[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return list(map(float, corrected))


def _paired_tests(group: str, series: dict[str, dict[str, float]]) -> Iterator[Comparison]:
    for (one, ours), (other, theirs) in combinations(series.items(), 2):
        pairs = [(ours[instance], theirs[instance]) for instance in ours if instance in theirs]
        if len(pairs) < 2:
            continue
        logs = np.array([0 if a == b else math.log(a) - math.log(b) for a, b in pairs])
        both = logs[np.isfinite(pairs).all(axis=1)]
        # To solve what the other cannot outranks any ratio, so giving up early never looks cheap.
        differences = np.clip(logs[logs != 0], -1000, 1000)
        p = float(stats.wilcoxon(differences).pvalue) if len(differences) else 1.0
        leads = bool(np.sign(differences) @ stats.rankdata(abs(differences)) < 0)
        ratio = math.exp(both.mean()) if len(both) else None
        yield Comparison(group, one, other, len(pairs), ratio, leads, p)
