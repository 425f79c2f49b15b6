"""Compares a study's algorithms: by their costs, and by their effort to a solution or a target."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations
from pathlib import PurePath

from scipy import stats

from ctlea.report.rankings import Comparison, Ranking, Score, holm, without_errors
from ctlea.study.costs import by_instance, exact_mean, feasible_costs
from ctlea.study.results import Results
from ctlea.study.rows import RunRow
from ctlea.study.summaries import Sample

MIN_PAIRS = 6
"""With fewer, the signed-rank test cannot reach the level of 5%."""


class Analysis:
    def __init__(self, results: Results) -> None:
        self.results = results
        plain = results._samples(
            [run for run in results.runs if run.optimal is None or run.target is not None]
        )
        costed = results._samples([run for run in results.runs if run.optimal is not None])
        self.summaries = {each: each.summary(each.budgets[-1]) for each in plain}
        ran = [each for each in plain if self.summaries[each].errors < len(each.runs)]
        self.measure = "checks" if all(each.counts_checks for each in ran) else "seconds"
        self.effort = Ranking(
            {each: self._effort_scores(each) for each in plain},
            lambda samples: [self.expected(each)[0] or math.inf for each in samples],
        )
        scores = {
            each: {name: _cost_score(runs) for name, runs in by_instance(each.runs).items()}
            for each in costed
        }
        self.costs = Ranking(scores, lambda samples: _rank_sums([scores[s] for s in samples]))

    def expected(self, sample: Sample) -> tuple[float | None, float | None, float | None]:
        """The expected effort to a solution, and its interval."""
        summary, name = self.summaries[sample], f"expected_{self.measure}"
        return (
            getattr(summary, name),
            getattr(summary, f"{name}_low"),
            getattr(summary, f"{name}_high"),
        )

    @cached_property
    def comparisons(self) -> tuple[list[Comparison], list[Comparison]]:
        """The tests of effort and the tests of costs, with Holm's correction over them all."""
        effort = list(self.effort.paired_tests())
        tests = [*effort, *_tests_on_runs(self), *self.costs.paired_tests()]
        corrected = holm([test.p for test in tests])
        tests = [test._replace(p=p) for test, p in zip(tests, corrected, strict=True)]
        return tests[: len(effort)], tests[len(effort) :]

    @cached_property
    def names(self) -> dict[tuple[str, str], str]:
        """For each group and instance, the shortest name that tells it from the others."""
        places = list(dict.fromkeys((run.group, run.instance) for run in self.results.runs))
        names = [PurePath(name).name if "#" not in name else name for _, name in places]
        if len(set(names)) < len(places):
            names = [name for _, name in places]
        if len(set(names)) < len(places):
            names = [f"{group}: {name}" for group, name in places]
        return dict(zip(places, names, strict=True))

    @cached_property
    def _references(self) -> dict[tuple[str, str], float]:
        found: dict[tuple[str, str], list[float]] = defaultdict(list)
        for run in self.results.runs:
            given = [] if run.best_known is None else [run.best_known]
            found[run.group, run.instance] += given or feasible_costs([run])
        return {instance: min(costs) for instance, costs in found.items() if costs}

    def excess(self, run: RunRow, cost: float) -> float:
        """The gap in per cent: to the best known, or else to the best that any run found."""
        reference = self._references.get((run.group, run.instance), cost)
        return 100 * (cost - reference) / (abs(reference) or 1)

    def _effort_scores(self, sample: Sample) -> dict[str, Score]:
        expected = sample.expected_by_instance(self.measure).items()
        return {name: Score(0, each) if each < math.inf else Score(1, 0) for name, each in expected}


def _cost_score(runs: Sequence[RunRow]) -> Score:
    costs = feasible_costs(runs)
    if (target := runs[0].target) is not None:  # a run stops there, so going below it is luck
        costs = [max(cost, target) for cost in costs]
    return Score(1 - len(costs) / len(runs), exact_mean(costs) if costs else 0)


def _ranks(scores: Sequence[Score]) -> list[int]:
    """The rank of each score. NumPy would round large costs, so it is not used."""
    ordered = sorted(scores)
    return [bisect_left(ordered, score) for score in scores]


def _rank_sums(series: Sequence[dict[str, Score]]) -> list[float]:
    instances, unknown = {name for each in series for name in each}, Score(2, 0)
    ranks = [_ranks([each.get(name, unknown) for each in series]) for name in instances]
    return list(map(sum, zip(*ranks, strict=True)))


def _tests_on_runs(analysis: Analysis) -> Iterator[Comparison]:
    """In a group too small for a paired test, Mann and Whitney's compares each instance's runs."""
    for group, samples in analysis.costs.best_in_group.items():
        runs = {sample: by_instance(sample.runs) for sample in without_errors(samples)}
        instances = dict.fromkeys(name for each in runs.values() for name in each)
        for name in instances if len(instances) < MIN_PAIRS else ():
            for one, other in combinations([each for each in runs if name in runs[each]], 2):
                ours, theirs = runs[one][name], runs[other][name]
                ranks = _ranks([_cost_score([run]) for run in (*ours, *theirs)])
                test = stats.mannwhitneyu(ranks[: len(ours)], ranks[len(ours) :])
                p = (
                    float(test.pvalue) * analysis.costs.pairs_tried(one, other)
                    if any(ranks)
                    else 1.0
                )
                leads = bool(test.statistic < len(ours) * len(theirs) / 2)
                pairs = [(_cost_score(ours), _cost_score(theirs))]
                yield Comparison(
                    analysis.names[group, name], one.label, other.label, pairs, leads, p
                )
