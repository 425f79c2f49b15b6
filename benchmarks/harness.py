"""Runs a solver on a file in a process of its own, checks its answer, and keeps the records."""

import compileall
import csv
import importlib.util
import json
import os
import re
import statistics
import subprocess
import sys
import sysconfig
import tempfile
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import ctlea
from ctlea.portfolio.compiling import compile_all
from ctlea.problems.formats.solutions import read_solution
from ctlea.problems.formats.source import Source, read_source
from ctlea.problems.problem import model_of

HERE = Path(__file__).parent
ROOT = HERE.parent
DECIDED = ("solved", "unsatisfiable")
RESULTS = ROOT / "results" / "benchmarks"
# A process inherits the peak memory of its parent, so a small one starts what is measured.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:])
seconds = time.perf_counter() - started
print("\\n", seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
warnings.simplefilter("ignore", ctlea.InputWarning)


class Finished(NamedTuple):
    output: str
    seconds: float
    megabytes: float


class Record(NamedTuple):
    solver: str
    instance: str
    seed: int
    status: str
    search: float
    """Seconds of search, as the solver reports them."""
    process: float
    """Seconds of the whole process."""


def instances() -> Path:
    folder = Path(os.environ.get("CTLEA_INSTANCES", ROOT.parent / "shared" / "instances"))
    if not (folder / "INDEX.tsv").is_file():
        print("skipped: the public instances are absent; set CTLEA_INSTANCES to their folder")
        sys.exit(0)
    return folder


def index() -> list[dict[str, str]]:
    with (instances() / "INDEX.tsv").open() as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def ace_command() -> list[str]:
    package = importlib.util.find_spec("pycsp3")
    if package is None or package.origin is None:
        sys.exit("ACE comes with the 'bench' extra, and needs Java")
    return ["java", "-jar", str(next(Path(package.origin).parent.rglob("ACE-*.jar")))]


def environment_of(checkout: Path) -> dict[str, str]:
    """For a process that imports ctlea from another checkout."""
    return os.environ | {"PYTHONPATH": str(checkout.resolve())}


def measure(command: Sequence[object], env: Mapping[str, str] | None = None) -> Finished:
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    printed = subprocess.check_output(launch, text=True, env=env)
    output, _, costs = printed.rstrip().rpartition("\n")
    seconds, peak = map(float, costs.split())
    return Finished(output.strip(), seconds, peak / 2 ** (20 if sys.platform == "darwin" else 10))


def run(solver: str | Path, path: Path, colors: int | None, seed: int, limit: float) -> Record:
    """`solver` is ctlea, ace, a name from peers.py, or a checkout. Its solution is checked."""
    problem, env = ctlea.load(path, colors), None
    if isinstance(solver, Path):
        solver, env = "earlier", environment_of(solver)
    if solver == "ace":
        finished, answer = _run_ace(problem, path, seed, limit)
    else:
        ours, peer = ["-P", "-m", "ctlea", "solve", "--json"], [HERE / "peers.py", solver]
        program = ours if solver in ("ctlea", "earlier") else peer
        options = [
            f"--seed={seed}",
            f"--time-limit={limit}",
            *[f"--colors={colors}"] * bool(colors),
        ]
        finished = measure([sys.executable, *program, path, *options], env)
        answer = json.loads(finished.output)
    status = answer["status"] if answer["seconds"] <= limit else "unknown"
    if status == "solved" and problem.violated(answer["assignment"]):
        status = "wrong"
    record = Record(solver, path.name, seed, status, answer["seconds"], finished.seconds)
    print(*record[:4], f"{record.search:.3f}", f"{record.process:.2f}", file=sys.stderr)
    return record


def _run_ace(problem: ctlea.Problem, path: Path, seed: int, limit: float) -> tuple[Finished, Any]:
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "instance.xml")
        write_for_ace(problem, path, plain)
        finished = measure([*ace_command(), plain, f"-t={limit:.0f}s", f"-seed={seed}", "-npc"])
    verdict = re.search(r"^s (\w+)", finished.output, re.MULTILINE)
    statuses = {"SATISFIABLE": "solved", "UNSATISFIABLE": "unsatisfiable"}
    status = statuses.get(verdict[1] if verdict else "", "unknown")
    clocks = re.findall(r"wck:([\d.]+)", finished.output)  # the last is the search's own
    answer = {"status": status, "seconds": float(clocks[-1]) if verdict else limit}
    if status == "solved":
        model = model_of(problem)
        found = read_solution(Source("ACE", finished.output, model.limits), model)
        answer["assignment"] = found
    return finished, answer


def write_for_ace(problem: ctlea.Problem, path: Path, plain: Path) -> None:
    """An XCSP3 file goes to ACE as it is, only decompressed. Any other is converted."""
    text = read_source(path, ctlea.Limits()).text
    if 'format="XCSP3"' in text[:500]:
        plain.write_text(text)
    else:
        ctlea.save(problem, plain)


def write_bytecode(*checkouts: Path | None) -> None:
    """Without it, a process spends its start compiling Python, and a peer looks slower than it is.

    Installed packages need it too, since the Makefile installs those for tests without bytecode.
    """
    compileall.compile_dir(sysconfig.get_path("purelib"), quiet=2)
    for checkout in filter(None, (ROOT, *checkouts)):
        for folder in ("ctlea", "operators", "problems"):
            compileall.compile_dir(checkout / folder, quiet=1)


def warm_up(earlier: Path | None = None) -> None:
    """Compile every kernel, so that no timed process has to."""
    write_bytecode(earlier)
    if earlier:
        command = [sys.executable, "-P", "-m", "ctlea", "compile"]
        subprocess.run(command, env=environment_of(earlier), check=True, stdout=sys.stderr)
    compile_all()


def keep(name: str, records: Iterable[Record], limit: float) -> None:
    RESULTS.mkdir(parents=True, exist_ok=True)
    content = {"limit": limit, "records": [record._asdict() for record in records]}
    (RESULTS / f"{name}.json").write_text(json.dumps(content))


def print_row(row: Sequence[object], header: bool = False) -> None:
    """As Markdown, which reads well in a terminal too."""
    for each in (row, ["---"] * len(row)) if header else (row,):
        print("|", " | ".join(map(str, each)), "|", flush=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print_row(header, header=True)
    for row in rows:
        print_row(row)
    print()


def medians(records: Sequence[Record], limit: float) -> list[str]:
    """Runs decided, then the median search and process times and the longest search."""
    decided = [record for record in records if record.status in DECIDED]
    undecided = [float("inf")] * (len(records) - len(decided))
    search = [record.search for record in decided] + undecided
    process = [record.process for record in decided] + undecided
    times = (statistics.median(search), statistics.median(process), max(search))
    shown = [f"{value:.3g}" if value < float("inf") else f"> {limit:g}" for value in times]
    return [f"{len(decided)}/{len(records)}", *shown]


MEDIANS = ("Decided", "Median search, s", "Median process, s", "Longest search, s")
