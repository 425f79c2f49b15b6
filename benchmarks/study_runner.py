"""What the study runner adds to the runs themselves, and what a second worker gains."""

import json
import statistics
import tempfile
import time

import ctlea
from ctlea.problems import mushy_region
from ctlea.study import Results, Study
from harness import print_table

BUDGET, ROUNDS = 2_000_000, 2


def through_runner(study: Study, workers: int) -> tuple[float, Results]:
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        results = study.run(folder, workers=workers)
        return time.perf_counter() - started, results


def in_a_plain_loop(problems: list[ctlea.Problem], results: Results) -> float:
    started, each = time.perf_counter(), len(results.runs) // len(problems)
    for index, run in enumerate(results.runs):
        options = json.loads(run.options)
        result = ctlea.solve(
            problems[index // each], "ctlea", seed=run.seed, max_checks=BUDGET, **options
        )
        assert result.conflict_checks == run.conflict_checks
    return time.perf_counter() - started


def main() -> None:
    """A slice of the paper's grid. The time includes starting the workers."""
    problems = [problem for number in range(1, 10) for problem in mushy_region(number, 4)]
    algorithm = {"use": "ctlea", "options": {"popsize": [10, *range(250, 2001, 250)]}}
    study = Study(
        instances=[{"problems": problems}], algorithms=[algorithm], max_checks=BUDGET, runs=15
    )
    ctlea.solve(problems[0], "ctlea")
    rounds = []
    for _ in range(ROUNDS):
        one, results = through_runner(study, 1)
        rounds.append((in_a_plain_loop(problems, results), one, through_runner(study, 2)[0]))
    plain, one, two = map(statistics.median, zip(*rounds, strict=True))
    rows = [
        ["A plain loop over `solve`", f"{plain:.1f}", ""],
        ["The runner, one worker", f"{one:.1f}", f"{one / plain - 1:+.1%} on the loop"],
        ["The runner, two workers", f"{two:.1f}", f"{one / two:.2f} times as fast as one"],
    ]
    print_table([f"{len(results.runs):,} runs", "Seconds", ""], rows)


if __name__ == "__main__":
    main()
