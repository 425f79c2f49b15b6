"""Which variants of the algorithms a report shows, and which of them differ."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import stats

from ctlea.study.summaries import Sample

MAX_VARIANTS_SHOWN = 8
"""As many as the palette has colours."""
ALL_GROUPS = "all groups"


class Score(NamedTuple):
    """How an algorithm did on an instance. Less is better, and failures outrank any value."""

    failures: float
    value: float | Fraction


Scores = Mapping[str, Score]


class Comparison(NamedTuple):
    group: str
    one: str
    other: str
    pairs: Sequence[tuple[Score, Score]]
    one_leads: bool
    p: float

    @property
    def values(self) -> list[tuple[float | Fraction, float | Fraction]]:
        """The pairs of values, on the instances where both had a run that succeeded."""
        return [(a.value, b.value) for a, b in self.pairs if max(a.failures, b.failures) < 1]


class Ranking:
    """Samples ranked by one measure. `merit` gives a group's samples a number each, least best."""

    def __init__(
        self, scores: Mapping[Sample, Scores], merit: Callable[[list[Sample]], Sequence[float]]
    ) -> None:
        self.samples, self.scores = list(scores), scores
        groups = defaultdict(list)
        for sample in self.samples:
            groups[sample.group].append(sample)
        self._ranks: dict[Sample, float] = {}
        self._leads: dict[str, float] = defaultdict(float)  # how many others each label beats
        for samples in groups.values():
            for sample, rank in zip(samples, stats.rankdata(merit(samples)), strict=True):
                self._ranks[sample] = rank
                self._leads[sample.label] += len(samples) - rank
        self.shows_best_only = any(
            len(samples) > max(MAX_VARIANTS_SHOWN, len({sample.algorithm for sample in samples}))
            for samples in groups.values()
        )
        self.best_in_group = {
            name: self._few(each, self._ranks.__getitem__) for name, each in groups.items()
        }
        """For each group, every variant. If there are many, only each algorithm's best there."""
        labels = {sample.label for sample in self._few(self.samples, self.overall_rank)}
        followed = {name: [s for s in each if s.label in labels] for name, each in groups.items()}
        self.best_overall = {name: samples for name, samples in followed.items() if samples}
        """The same, but an algorithm has the same variant in every group: its best overall."""

    @property
    def note(self) -> str:
        """What to add to the caption of a figure that shows `best_overall`."""
        return " Each algorithm is at its best options over all groups." * self.shows_best_only

    def overall_rank(self, sample: Sample) -> float:
        return -self._leads[sample.label]

    def pairs_tried(self, one: Sample, other: Sample) -> int:
        """From how many pairs of variants these two were picked. Each counts as a test."""
        if not self.shows_best_only:
            return 1
        tried = Counter(name for name, _ in {(s.algorithm, s.variant) for s in self.samples})
        return tried[one.algorithm] * tried[other.algorithm]

    def paired_tests(self) -> Iterator[Comparison]:
        """Wilcoxon's signed-rank test on each pair, in each group and over all of them."""
        for group, samples in self.best_in_group.items():
            yield from self._tests(group, {s: self.scores[s] for s in without_errors(samples)})
        if len(self.best_overall) > 1:
            firsts: dict[str, Sample] = {}
            pooled: dict[Sample, dict[str, Score]] = defaultdict(dict)
            for group, samples in self.best_overall.items():
                for sample in without_errors(samples):
                    named = {f"{group} {name}": each for name, each in self.scores[sample].items()}
                    pooled[firsts.setdefault(sample.label, sample)] |= named
            yield from self._tests(ALL_GROUPS, pooled)

    def _tests(self, group: str, series: Mapping[Sample, Scores]) -> Iterator[Comparison]:
        for (one, ours), (other, theirs) in combinations(series.items(), 2):
            pairs = [(ours[instance], theirs[instance]) for instance in ours if instance in theirs]
            if len(pairs) < 2:
                continue
            differences = np.array([_difference(a, b) for a, b in pairs if a != b])
            p = float(stats.wilcoxon(differences).pvalue) if len(differences) else 1.0
            leads = bool(np.sign(differences) @ stats.rankdata(abs(differences)) < 0)
            p *= self.pairs_tried(one, other)
            yield Comparison(group, one.label, other.label, pairs, leads, p)

    def _few(self, samples: list[Sample], rank: Callable[[Sample], float]) -> list[Sample]:
        if not self.shows_best_only:
            return samples
        by_algorithm = defaultdict(list)
        for sample in samples:
            by_algorithm[sample.algorithm].append(sample)
        return [min(variants, key=rank) for variants in by_algorithm.values()]


def without_errors(samples: Sequence[Sample]) -> list[Sample]:
    """A run that raised has no score."""
    return [each for each in samples if all(run.status != "error" for run in each.runs)]


def relative_difference(a: float | Fraction, b: float | Fraction) -> float:
    """Between -2 and 2. For positive numbers it ranks as their ratio does."""
    return float((a - b) / max(a, -a, b, -b)) if a != b else 0.0


def _difference(a: Score, b: Score) -> float:
    # A difference in failures outweighs any in value, so that giving up early never looks good.
    if more := a.failures - b.failures:
        return more + (2 if more > 0 else -2)
    return relative_difference(a.value, b.value)


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values, raised so that the chance of any false finding stays below the level."""
    order, corrected = np.argsort(p_values), np.zeros(len(p_values))
    scaled = np.array(p_values)[order] * np.arange(len(order), 0, -1)
    corrected[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return list(map(float, corrected))
