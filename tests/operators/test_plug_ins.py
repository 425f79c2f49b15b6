"""Functions and kernels as the options of a kernel."""

import pickle
from functools import partial

import numpy as np
import pytest

import ctlea
from ctlea.operators import domain_size, kernel, random_index
from helpers import pigeons


def first_value(run, x):
    return 0


def any_value(run, x):
    return random_index(run, domain_size(run, x))


@kernel(state=lambda problem: np.zeros(1, np.int64))
def in_turn(run, x, calls, stride=1):
    calls[0] += stride
    return calls[0] % domain_size(run, x)


def broken(run, x):
    return x.value


@kernel
def refill(run, label, violated, value=first_value, count=2):
    for x in range(count):
        label[x] = value(run, x)


def refilled(generations, path=None, **options):
    toolbox = ctlea.make_toolbox(pigeons(6), seed=1)
    toolbox.register("move", refill, **options)
    toolbox = pickle.loads(pickle.dumps(toolbox)) if options.get("value") is any_value else toolbox
    start = None if path else [[1] * 6]
    result = ctlea.evolve(
        toolbox, popsize=1, population=start, max_generations=generations, checkpoint=path
    )
    assert result.compiled
    return list(result.population[0])


def test_a_plug_in_has_its_own_state_and_options():
    assert refilled(1) == [0, 0, 1, 1, 1, 1]
    assert refilled(1, value=in_turn, count=3) == [1, 2, 3, 1, 1, 1]
    assert refilled(2, value=partial(in_turn, stride=2)) == [6 % 5, 8 % 5, 1, 1, 1, 1]
    assert len(set(refilled(1, value=any_value, count=6))) > 1


def apply(choices, run, x):
    return choices[x % len(choices)](run, x)


@kernel
def alternate(run, label, violated, values=(first_value, any_value)):
    for x in range(len(label)):
        label[x] = apply(values, run, x)


def test_each_of_a_list_of_plug_ins_has_its_own_state():
    toolbox = ctlea.make_toolbox(pigeons(6), seed=1)
    toolbox.register("move", alternate, values=[in_turn, first_value, partial(in_turn, stride=2)])
    assert toolbox.move([1] * 6)[0] == [1, 0, 2, 2, 0, 4]
    with pytest.raises(ctlea.InputError, match="values needs a list of functions"):
        toolbox.register("move", alternate, values=[])


def test_a_checkpoint_keeps_the_state_of_a_plug_in_and_knows_another(tmp_path):
    refilled(1, tmp_path / "run", value=in_turn)
    assert refilled(2, tmp_path / "run", value=in_turn)[:2] == [3, 4]
    with pytest.raises(ctlea.InputError, match="differs in move"):
        refilled(3, tmp_path / "run", value=partial(in_turn, stride=2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"value": 3}, "value needs a function or a kernel"),
        ({"count": any_value}, "count needs a number"),
        ({"value": partial(in_turn, strid=2)}, "did you mean 'stride'"),
        ({"value": broken}, r"test_plug_ins.py, line \d+: return x.value"),
    ],
)
def test_a_wrong_plug_in_is_named(options, message):
    with pytest.raises(ctlea.InputError, match=message):
        refilled(1, **options)
