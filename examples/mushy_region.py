"""Reruns Tables 1 and 2 of Craenen and Paechter's paper, with their figures beside ours."""

import argparse
import json
import math
import tempfile

from rich.console import Console
from rich.table import Table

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

Row = dict[str, object]


def entry(algorithm: str) -> dict[str, object]:
    if algorithm in ("cba", "fccdba", "hcawr"):  # the paper's figures for these pass the budget
        return {"use": algorithm, "max_checks": None, "time_limit": math.inf}
    if algorithm in ("ctlea", "stlea"):
        by_class = {f"class {number}": size for number, size in enumerate(POPSIZE, 1)}
        return {"use": algorithm, "options": {"popsize": by_class}}
    return {"use": algorithm}


def measure(algorithms: list[str], runs: int, seed: int) -> list[Row]:
    study = Study(
        instances=[{"generator": "mushy_region", "seed": seed}],
        algorithms=[entry(algorithm) for algorithm in algorithms],
        max_checks=[*MAX_CHECKS, LARGEST_BUDGET],
        runs=runs,
        seed=seed,
    )
    with tempfile.TemporaryDirectory() as folder:
        found = {(s.group, s.algorithm, s.max_checks): s for s in study.run(folder).summary()}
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


def show(title: str, rows: list[Row], columns: dict[str, str]) -> None:
    table = Table(title=title, box=None, title_justify="left")
    for heading in columns.values():
        table.add_column(heading, justify="right")
    for cells in rows:
        table.add_row(*(text(key, cells[key]) for key in columns))
    Console().print(table, "")


def text(key: str, value: object) -> str:
    if value is None or isinstance(value, str):
        return value or "-"
    return f"{value:.3f}" if key.endswith("sr") else f"{value:,.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--algorithms", default=",".join(DEFAULT), help=f"all, or any of {CHOICES}")
    parser.add_argument("--runs", type=int, default=10, help="runs on each instance")
    parser.add_argument("--seed", type=int, default=0, help="of the instances and the runs")
    parser.add_argument("--json", action="store_true", help="print rows as JSON")
    args = parser.parse_args()
    names = CHOICES if args.algorithms == "all" else args.algorithms.replace(" ", "").split(",")
    try:
        rows = measure(names, args.runs, args.seed)
    except InputError as error:
        parser.error(str(error))
    except KeyboardInterrupt:
        parser.exit(130, "interrupted\n")
    if args.json:
        print(json.dumps(rows, indent=1))
        return
    ours, paper = (
        {"sr": "SR", "accs": "ACCS"},
        {"paper_sr": "Paper\nSR", "paper_accs": "Paper\nACCS"},
    )
    if "ctlea" in names:
        setting = {"class": "Class", "popsize": "popsize", "table1_max_checks": "maxCC"}
        short = {"table1_sr": "SR at\nmaxCC", "table1_accs": "ACCS at\nmaxCC"}
        full = {"sr": "SR at\n2M", "accs": "ACCS at\n2M"}
        only = [cells for cells in rows if cells["algorithm"] == "ctlea"]
        show("Table 1: the CTLEA at the paper's settings", only, setting | short | full | paper)
    show(
        "Table 2: the algorithms compared",
        rows,
        {"algorithm": "Algorithm", "class": "Class"} | ours | paper,
    )


if __name__ == "__main__":
    main()
