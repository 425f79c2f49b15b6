"""How long a script with a user's kernel takes: at first, again, and after an edit.

Each row is a whole process. The built-in operators are compiled beforehand, in a cache of its own.
"""

import argparse
import os
import statistics
import sys
import tempfile
from pathlib import Path

from harness import measure, print_row, write_bytecode

SCRIPT = """
import sys
import numpy as np
import ctlea
from ctlea.operators import toolkit as tk

LENGTH = {length}

@tk.kernel
def late_acceptance(run, label, violated, steps=1000):
    tk.start_walk(run, label)
    history = np.zeros(LENGTH, np.int64)
    cost = 0
    for step in range(steps):
        candidates = tk.conflicted(run)
        if len(candidates) == 0 or tk.should_stop(run):
            break
        x = candidates[tk.random_index(run, len(candidates))]
        value = tk.random_index(run, tk.domain_size(run, x))
        change = tk.delta(run, x, value)
        if change <= 0 or cost + change <= history[step % LENGTH]:
            tk.assign(run, label, x, value)
            cost += change
        history[step % LENGTH] = cost
    tk.take_best(run, label)

toolbox = ctlea.make_toolbox(ctlea.problems.Queens(12), "memetic", seed=1)
if sys.argv[1] == "own":
    toolbox.register("improve", late_acceptance)
result = ctlea.evolve(toolbox, max_generations=1000)
assert result.compiled and result.status == "solved"
"""


def seconds(folder: Path, operator: str, length: int = 5) -> float:
    script = folder / "script.py"
    script.write_text(SCRIPT.format(length=length))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    return measure([sys.executable, script, operator], environment).seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = range(parser.parse_args().repeats)
    write_bytecode(None)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        seconds(folder, "built-in")
        rows = {
            "A built-in operator, cached": [seconds(folder, "built-in") for _ in repeats],
            "A user's kernel, new or edited": [seconds(folder, "own", 5 + n) for n in repeats],
            "The same kernel again": [seconds(folder, "own") for _ in repeats],
        }
    built_in = statistics.median(rows["A built-in operator, cached"])
    print_row(["Script", "Median process, s", "Times the built-in's"], header=True)
    for title, times in rows.items():
        median = statistics.median(times)
        print_row([title, f"{median:.2f}", f"{median / built_in:.1f}"])


if __name__ == "__main__":
    main()
