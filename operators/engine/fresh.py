"""Random labels and orders, new to the run if it keeps a list of labels."""

from typing import Any

from ctlea.operators.engine.label_list import label_hash, list_label, was_generated
from ctlea.operators.engine.machine.jit import inlined
from ctlea.operators.engine.rng import permute, random_value
from ctlea.operators.engine.state import Run

# A small problem can run out of new labels, and the run must go on all the same.
_ATTEMPTS = 32


@inlined
def draw_genes(run: Run, genes: Any) -> None:
    for _ in range(_ATTEMPTS):
        for x in range(len(genes)):
            genes[x] = random_value(run, x)
        if len(run.tabu.labels) == 0:
            break
        key = label_hash(run, genes)
        if not was_generated(run, key):
            list_label(run, key)
            break
    if run.ordered:
        permute(run, genes)
