"""Reruns Tables 1 and 2 of Craenen and Paechter's paper, with their figures beside ours."""

import argparse
import json
import math
import tempfile
from itertools import groupby
from typing import Any

from ctlea import InputError
from ctlea.study import Study, Summary

# From the paper, for classes 1 to 9. Every success rate that it reports is 1.0.
POPSIZE = [100, 200, 400, 600, 800, 1100, 1200, 1050, 950]
MAX_CHECKS = [100_000, 100_000, 100_000, 100_000, 200_000, 300_000, 400_000, 700_000, 500_000]
PAPER_ACCS = {
    "ctlea": [1313, 4670, 20283, 50745, 94931, 167627, 239106, 254902, 240046],
    "stlea": [2576, 67443, 313431, 397636, 319212, 469876, 692888, 774929, 442323],
    "hcawr": [234242, 1267015, 2087947, 2260634, 2237419, 2741567, 3640630, 2722763, 2465975],
    "cba": [3800605, 335166, 33117, 42559, 23625, 44615, 35607, 28895, 15248],
    "fccdba": [930, 3913, 2186, 4772, 3503, 5287, 4822, 5121, 3439],
}
LARGEST_BUDGET = 2_000_000
DEFAULT = ["ctlea", "cba", "fccdba"]
CHOICES = [*PAPER_ACCS, "rsawea", "lazy"]

WIDTH = 80

Row = dict[str, Any]


def entry(algorithm: str) -> dict[str, object]:
    if algorithm in ("cba", "fccdba", "hcawr"):  # the paper's figures for these pass the budget
        return {"use": algorithm, "max_checks": None, "time_limit": math.inf}
    if algorithm in ("ctlea", "stlea"):
        by_class = {f"class {number}": size for number, size in enumerate(POPSIZE, 1)}
        return {"use": algorithm, "options": {"popsize": by_class}}
    return {"use": algorithm}


def measure(algorithms: list[str], runs: int, seed: int, workers: int | None = None) -> list[Row]:
    study = Study(
        instances=[{"generator": "mushy_region", "seed": seed}],
        algorithms=[entry(algorithm) for algorithm in algorithms],
        max_checks=[*MAX_CHECKS, LARGEST_BUDGET],
        runs=runs,
        seed=seed,
    )
    with tempfile.TemporaryDirectory() as folder:
        summary = study.run(folder, workers=workers).summary()
    found = {(each.group, each.algorithm, each.max_checks): each for each in summary}
    return [row(found, number, name) for name in algorithms for number in range(1, 10)]


def row(found: dict[tuple[str, str, int | None], Summary], number: int, name: str) -> Row:
    group = f"class {number}"
    full = found.get((group, name, LARGEST_BUDGET)) or found[group, name, None]
    paper = PAPER_ACCS[name][number - 1] if name in PAPER_ACCS else None
    cells = {"class": number, "algorithm": name, "sr": full.sr, "accs": full.accs}
    if name == "ctlea":
        short = found[group, name, MAX_CHECKS[number - 1]]
        cells |= {"popsize": POPSIZE[number - 1], "table1_max_checks": short.max_checks}
        cells |= {"table1_sr": short.sr, "table1_accs": short.accs}
    return cells | {"paper_sr": paper and 1.0, "paper_accs": paper}


def block(title: str, rows: list[Row], columns: list[tuple[str, str]], gap: int = 1) -> list[str]:
    """Lines of one width: a title, the columns' headings, and one line for each row."""
    cells = [[heading, *(text(key, each[key]) for each in rows)] for heading, key in columns]
    padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
    lines = [(" " * gap).join(line) for line in zip(*padded, strict=True)]
    return [f" {title} ".center(len(lines[0]), "-") if title else " " * len(lines[0]), *lines]


def text(key: str, value: float | None) -> str:
    if value is None:
        return "-"
    if key.endswith("sr"):  # only a perfect rate reads as 1
        return "1.0" if value == 1 else f"{min(value, 0.99):.2f}"
    return f"{value:.0f}"


def against_the_paper(rows: list[Row]) -> list[tuple[str, str]]:
    """The paper gives the CTLEA at the budgets of Table 1, in both tables."""
    at = "table1_" * ("table1_sr" in rows[0])
    return [
        ("SR", f"{at}sr"),
        ("paper", "paper_sr"),
        ("ACCS", f"{at}accs"),
        ("paper", "paper_accs"),
    ]


def show(title: str, classes: list[str], blocks: list[list[str]], gap: int) -> None:
    """Side by side. Blocks that do not fit go on below."""
    print(title)
    lines = classes
    for each in blocks:
        if len(lines[0]) + gap + len(each[0]) > WIDTH:
            print(*lines, "", sep="\n")
            lines = classes
        lines = [left + " " * gap + right for left, right in zip(lines, each, strict=True)]
    print(*lines, "", sep="\n")


def show_tables(rows: list[Row]) -> None:
    by_name = {name: list(own) for name, own in groupby(rows, lambda each: each["algorithm"])}
    if ours := by_name.get("ctlea"):
        setting = [("Class", "class"), ("popsize", "popsize"), ("maxCC", "table1_max_checks")]
        blocks = [
            block("within maxCC", ours, against_the_paper(ours), 2),
            block("within 2M", ours, [("  SR", "sr"), ("   ACCS", "accs")], 2),
        ]
        show("Table 1: the CTLEA at the paper's settings", block("", ours, setting, 2), blocks, 4)
    blocks = [block(name.upper(), own, against_the_paper(own)) for name, own in by_name.items()]
    classes = block("", rows[:9], [("", "class")])
    show("Table 2: the algorithms compared, by class", classes, blocks, 2)
    print("SR is the share of runs solved, and ACCS their mean number of conflict checks.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    some = f"all, or some of {','.join(CHOICES)}; by default %(default)s"
    parser.add_argument("--algorithms", default=",".join(DEFAULT), help=some)
    parser.add_argument("--runs", type=int, default=10, help="runs on each instance")
    parser.add_argument("--seed", type=int, default=0, help="of the instances and the runs")
    parser.add_argument("--workers", type=int, help="processes; by default one for each core")
    parser.add_argument("--json", action="store_true", help="print rows as JSON")
    args = parser.parse_args()
    names = CHOICES if args.algorithms == "all" else args.algorithms.replace(" ", "").split(",")
    try:
        rows = measure(names, args.runs, args.seed, args.workers)
    except InputError as error:
        parser.error(str(error))
    except KeyboardInterrupt:
        parser.exit(130, "interrupted\n")
    if args.json:
        print(json.dumps(rows, indent=1))
    else:
        show_tables(rows)


if __name__ == "__main__":
    main()
