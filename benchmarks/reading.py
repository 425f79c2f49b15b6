"""Reading against ACE, how reading scales, and how soon an oversized file is refused."""

import argparse
import gzip
import json
import random
import re
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from size import write_graph

import ctlea
from ctlea.problems import model_b
from ctlea.problems.problem import compiled_of
from harness import ace_command, index, instances, measure, print_table, write_for_ace

LOAD = """
import json, sys, time
import scipy.io
from ctlea.problems import load
from ctlea.problems.problem import compiled_of
peak = lambda: int([line for line in open("/proc/self/status") if "VmHWM" in line][0].split()[1])
before, started = peak(), time.perf_counter()
compiled_of(load(sys.argv[1], **json.loads(sys.argv[2])))
print(time.perf_counter() - started, (peak() - before) / 1024)
"""


def against_ace(folder: Path) -> None:
    totals, plain, files = [0.0] * 4, folder / "instance.xml", 0
    for row in index():
        if row["file"].startswith("xcsp3") and row["answer"] != "has objective":
            path = instances() / row["file"]
            write_for_ace(ctlea.load(path), path, plain)
            started = time.perf_counter()
            compiled_of(ctlea.load(plain))
            ours = time.perf_counter() - started
            process = measure([sys.executable, "-m", "ctlea", "info", plain]).seconds
            ace = measure([*ace_command(), plain, "-npc", "-search=false", "-prepro=false"])
            theirs = float(re.findall(r"wck:([\d.]+)", ace.output)[0])
            times = (ours, process, theirs, ace.seconds)
            totals, files = [sum(pair) for pair in zip(totals, times, strict=True)], files + 1
    rows = [
        ["ctlea", *(f"{t:.1f}" for t in totals[:2])],
        ["ACE", *(f"{t:.1f}" for t in totals[2:])],
    ]
    print_table([f"{files} XCSP3 files", "Reading, s", "Whole processes, s"], rows)


def write_tables(path: Path, scale: int) -> None:
    ctlea.save(model_b(200, 20, 0.04 * scale, 0.3), path)


def write_distances(path: Path, scale: int) -> None:
    write_graph(path.with_suffix(".col"), 5000 * scale)
    ctlea.save(ctlea.load(path.with_suffix(".col"), 4), path)


def write_nogoods(path: Path, scale: int) -> None:
    rng, lines = random.Random(1), []
    for x in range(1000 * scale):
        nogoods = (f"({rng.randrange(25)} {rng.randrange(25)})" for _ in range(150))
        lines.append(f"{x} {x + 1}: {' '.join(nogoods)}\n")
    path.write_text("".join(lines))


def write_table(path: Path, scale: int, header: str, form: str, end: str = "") -> None:
    """Rows on 10,000 things for each unit of scale, each of which meets four others nearby."""
    rng, count = random.Random(1), 10_000 * scale
    pairs = ((x, (x + d) % count) for x in range(count) for d in rng.sample(range(1, 50), 4))
    path.write_text(header + "".join(form.format(x + 1, y + 1) for x, y in pairs) + end)


def write_matrix_market(path: Path, scale: int) -> None:
    sizes = f"{10_000 * scale} {10_000 * scale} {40_000 * scale}\n"
    write_table(
        path, scale, f"%%MatrixMarket matrix coordinate pattern general\n{sizes}", "{} {}\n"
    )


def write_graphml(path: Path, scale: int) -> None:
    nodes = "".join(f'<node id="{x + 1}"/>\n' for x in range(10_000 * scale))
    edge = '<edge source="{}" target="{}"/>\n'
    write_table(path, scale, f"<graphml><graph>{nodes}", edge, "</graph></graphml>")


def scaling(folder: Path, only: list[str]) -> None:
    writers = {
        "graph.col": lambda path, scale: write_graph(path, 100_000 * scale),
        "named.csv": partial(write_table, header="source,target\n", form="town {},town {}\n"),
        "graph.mtx": write_matrix_market,
        "graph.graphml": write_graphml,
        "enrolments.csv": partial(write_table, header="student,exam\n", form="S{},E{}\n"),
        "nogoods.csp": write_nogoods,
        "tables.xml": write_tables,
        "distances.xml": write_distances,
    }
    rows = []
    for name, write in writers.items():
        if not any(part in name for part in only):
            continue
        costs, options = [], {"colors": 4} if name.startswith(("graph", "named")) else {}
        options = {"slots": 20} if name.startswith("enrolments") else options
        command = [sys.executable, "-c", LOAD, folder / name, json.dumps(options)]
        for scale in (1, 10):
            write(folder / name, scale)
            runs = [measure(command) for _ in range(3)]
            costs.append(min(tuple(map(float, run.output.split())) for run in runs))
        (seconds, memory), (more_seconds, more_memory) = costs
        size = f"{(folder / name).stat().st_size / 1e6:.0f}"
        ratios = (f"{more_seconds / seconds:.1f}", f"{more_memory / memory:.1f}")
        rows.append([name, size, f"{more_seconds:.2f}", f"{more_memory:.0f}", *ratios])
        print(*rows[-1], file=sys.stderr)
    print_table(["File", "MB", "Seconds", "Memory, MB", "Time ratio", "Memory ratio"], rows)


def refusals(folder: Path) -> None:
    xml = "<instance><variables><var id='x'>{}</var></variables>"
    xml += "<constraints>{}</constraints></instance>"
    deep = f"<intension>{'not(' * 100_000}x{')' * 100_000}</intension>"
    files = {
        "`0..2000000000`": xml.format("0..2000000000", "").encode(),
        "10^12 vertices": b"p edge 1000000000000 1\ne 1 2\n",
        "Nested 100,000 deep": xml.format("0 1", deep).encode(),
        "2 GB when decompressed": gzip.compress(b" " * 10**7) * 200,
    }
    rows = []
    for name, content in files.items():
        (folder / "big").write_bytes(content)
        refused = measure([sys.executable, "-m", "ctlea", "info", folder / "big"])
        assert not refused.output
        rows.append([name, f"{refused.seconds:.2f}", f"{refused.megabytes:.0f}"])
    print_table(["Refused", "Process, s", "Peak, MB"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", help="Just the scaling, of files with these names.")
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as scratch:
        scaling(Path(scratch), only or [""])
        if not only:
            refusals(Path(scratch))
            against_ace(Path(scratch))
