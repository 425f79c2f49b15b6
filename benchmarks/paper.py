"""The tables of docs/paper.md, as Markdown. Check counts are the same on any machine.

Each part keeps its runs in a folder of its own under --out, and goes on from there.
"""

import argparse
import runpy
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import fmean, geometric_mean

from ctlea.report.analysis import Analysis
from ctlea.report.drawing import house_style, save_figure
from ctlea.report.numbers import rate_text, short_number
from ctlea.report.option_figures import figure_one
from ctlea.report.sweeps import first_perfect, popsize_sweeps
from ctlea.study import Results, Study, Summary
from harness import print_table

ROOT = Path(__file__).parent.parent
EXAMPLE = runpy.run_path(str(ROOT / "examples" / "mushy_region.py"))
POPSIZE, MAX_CHECKS, ACCS = (EXAMPLE[name] for name in ("POPSIZE", "MAX_CHECKS", "PAPER_ACCS"))
CLASSES = {f"class {number}": number - 1 for number in range(1, 10)}
READINGS = [("no_worse", "move"), ("free", "move"), ("free", "lineage")]

Runner = Callable[[Study], Results]


def whole(value: float | None) -> str:
    return "-" if value is None else f"{value:,.0f}"


def at_table_1(results: Results, algorithm: str) -> list[Summary]:
    rows = (row for row in results.summary() if row.algorithm == algorithm)
    return [row for row in rows if row.max_checks == MAX_CHECKS[CLASSES[row.group]]]


def at_the_end(results: Results, algorithm: str) -> list[Summary]:
    return list(
        {row.group: row for row in results.summary() if row.algorithm == algorithm}.values()
    )


def over_the_paper(rows: list[Summary], algorithm: str) -> str:
    pairs = zip(rows, ACCS[algorithm], strict=True)
    return f"{geometric_mean(row.accs / paper for row, paper in pairs if row.accs):.2f}"


def on_the_test_set(algorithms: list[object], *budgets: int) -> Study:
    instances = [{"generator": "mushy_region"}]
    return Study(instances=instances, algorithms=algorithms, max_checks=[*MAX_CHECKS, *budgets])


def tables(run: Runner) -> None:
    names = [*ACCS, "rsawea"]
    results = run(on_the_test_set(list(map(EXAMPLE["entry"], names)), 2_000_000))
    ours = at_table_1(results, "ctlea")
    columns = {
        "Class": range(1, 10),
        "popsize": map(whole, POPSIZE),
        "maxCC": map(whole, MAX_CHECKS),
        "SR": (rate_text(row.sr) for row in ours),
        "Paper's SR": ["1.0"] * 9,
        "ACCS": (whole(row.accs) for row in ours),
        "Paper's ACCS": map(whole, ACCS["ctlea"]),
        "Ratio": (f"{(row.accs or 0) / ACCS['ctlea'][CLASSES[row.group]]:.2f}" for row in ours),
    }
    print_table(list(columns), zip(*columns.values(), strict=True))
    print(f"Mean SR {fmean(row.sr for row in ours):.3f}\n")
    header, cells = ["Class"], [[*map(str, range(1, 10)), "Ratio"]]
    for name in names:
        rows = ours if name == "ctlea" else at_the_end(results, name)
        header.append(f"`{name}`")
        cells.append([whole(r.accs) + f" ({min(r.sr, 0.99):.2f})" * (r.sr < 1) for r in rows])
        cells[-1].append(over_the_paper(rows, name) if name in ACCS else "")
        if name in ACCS:
            header.append("Paper's")
            cells.append([*map(whole, ACCS[name]), ""])
    print_table(header, zip(*cells, strict=True))


def readings(run: Runner) -> None:
    """Each at the settings of Table 1, and with ten individuals at the same budgets."""
    entries = [
        {
            "use": "ctlea",
            "name": f"{accept} {remember} {size}",
            "options": {"accept": accept, "remember": remember, "popsize": popsize},
        }
        for accept, remember in READINGS
        for size, popsize in (("table", dict(zip(CLASSES, POPSIZE, strict=True))), ("ten", 10))
    ]
    results, rows = run(replace(on_the_test_set(list(entries)), runs=2)), []
    for accept, remember in READINGS:
        table, ten = (at_table_1(results, f"{accept} {remember} {s}") for s in ("table", "ten"))
        rates = " ".join(f"{row.sr:.2f}" for row in table)
        means = (f"{fmean(row.sr for row in each):.2f}" for each in (table, ten))
        rows.append([f"`{accept}`, `{remember}`", rates, *means, over_the_paper(table, "ctlea")])
    header = ["`accept`, `remember`", "SR by class", "Mean SR", "With ten individuals"]
    print_table([*header, "ACCS over the paper's"], rows)


def lists(run: Runner) -> None:
    results = run(Study.load(ROOT / "examples" / "tabu_lists.toml"))
    tests = Analysis(results).comparisons[0]
    rows = [
        [t.one, t.other, short_number(geometric_mean(a / b for a, b in t.values)), f"{t.p:.1g}"]
        for t in tests
        if t.group == "all groups"
    ]
    print_table(["A", "B", "Expected checks, A over B", "p"], rows)
    kinds = defaultdict(list)
    for row in results.summary():
        kinds[row.variant].append(row)
    rates = (rate_text(fmean(row.sr for row in rows)) for rows in kinds.values())
    checks = (whole(geometric_mean(row.accs for row in rows)) for rows in kinds.values())
    print_table(["", *kinds], [["SR", *rates], ["ACCS, geometric mean of the classes", *checks]])


def sizes(run: Runner) -> None:
    results = run(Study.load(ROOT / "examples" / "scaling.toml"))
    groups = dict.fromkeys(row.group.partition("=")[2] for row in results.summary())
    rows = [
        [name, *(short_number(row.expected_checks) for row in at_the_end(results, name))]
        for name in dict.fromkeys(row.algorithm for row in results.summary())
    ]
    print_table(["Variables", *groups], rows)


def grid(run: Runner, definition: Path, figure: Path) -> None:
    """Figure 1, and Table 1 by the paper's own rule."""
    (sweep,) = popsize_sweeps(run(Study.load(definition))._samples())
    rows = []
    for group, by_popsize in sweep.groups.items():
        found = first_perfect(by_popsize)
        if found is None:  # the same rule, for the highest rate that there is
            every = ((p, s.summary(b)) for p, s in sorted(by_popsize.items()) for b in s.budgets)
            found = max(every, key=lambda each: each[1].sr)
        (popsize, row), i = found, CLASSES[group]
        figures = (popsize, POPSIZE[i], row.max_checks, MAX_CHECKS[i], row.accs, ACCS["ctlea"][i])
        rows.append([i + 1, rate_text(row.sr), *map(whole, figures)])
    header = [name for ours in ("popsize", "maxCC", "ACCS") for name in (ours, "Paper's")]
    print_table(["Class", "SR", *header], rows)
    with house_style():
        save_figure(figure_one(sweep), figure)


def main() -> None:
    parts = {part.__name__: part for part in (tables, readings, lists, sizes)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=[*parts, "full", "quick"])
    parser.add_argument("--out", type=Path, default=Path("results"))
    parser.add_argument("--workers", type=int)
    parser.add_argument("--figure", type=Path, help="for Figure 1; by default in the part's folder")
    args = parser.parse_args()
    folder = args.out / args.part

    def run(study: Study) -> Results:
        return study.run(folder, workers=args.workers)

    if args.part in parts:
        parts[args.part](run)
    else:
        definition = ROOT / "examples" / f"paper_{args.part}.toml"
        grid(run, definition, args.figure or folder / "figure-1.png")


if __name__ == "__main__":
    main()
