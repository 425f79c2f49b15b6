"""New individuals (section 3.1 of the paper)."""

from ctlea.operators.engine.bits import clear
from ctlea.operators.engine.jit import compiled, inlined
from ctlea.operators.engine.label_list import label_hash, list_label, was_generated
from ctlea.operators.engine.rng import random_value, shuffle
from ctlea.operators.engine.roles import Creation, Operator
from ctlea.operators.engine.state import EVERYTHING, Floats, Population, Run

# A small problem can run out of new labels, and the run must go on all the same.
_ATTEMPTS = 32


@inlined
def randomise(run: Run, population: Population, row: int) -> None:
    """Make the row a new individual, with a uniformly random label."""
    label = population.label[row]
    for _ in range(_ATTEMPTS):
        for x in range(len(label)):
            label[x] = random_value(run, x)
        if len(run.tabu.labels) == 0:
            break
        key = label_hash(run, label)
        if not was_generated(run, key):
            list_label(run, key)
            break
    shuffle(run, population.order[row])
    clear(population.violated[row])
    clear(population.selected[row])
    population.members[row].changed = EVERYTHING


@compiled
def _create(run: Run, population: Population, options: Floats) -> None:
    for row in range(len(population.label)):
        randomise(run, population, row)
        if run.status.halt:
            return


random_individual = Operator("random_individual", Creation, _create)
