"""Choosing among several operators of one role."""

import pickle
from functools import partial

import pytest

import ctlea
from ctlea import operators
from ctlea.operators import adaptive, domain_size, kernel, random_index
from ctlea.problems import Queens
from ctlea.running.fingerprints import UserCode
from helpers import outcome


@kernel(needs_violated=False)
def scramble(run, label, violated, count=0, beyond=0):
    for x in range(count):
        label[x] = random_index(run, domain_size(run, x)) + beyond


def scramble_in_python(run, count, individual):
    for x in range(count):
        individual[x] = random_index(run, domain_size(run, x))
    return (individual,)


def evolved(chooser, python=False, generations=40, **options):
    toolbox = ctlea.make_toolbox(Queens(40), seed=1)
    toolbox.register("move", chooser(toolbox) if chooser.__name__ == "<lambda>" else chooser)
    if python:
        toolbox.register("map", lambda function, items: [*map(function, items)])
    result = ctlea.evolve(toolbox, popsize=6, max_generations=generations, **options)
    return outcome(result), result.population, result.compiled


def test_it_gives_most_of_the_work_to_the_operator_that_gains():
    chooser = adaptive([scramble, operators.move])
    assert evolved(chooser, generations=300)[2]
    idle, useful = chooser.report()
    assert (idle.name, idle.gain, useful.name) == ("scramble", 0, "move")
    assert useful.gain > 0
    assert 0.02 < idle.work / (idle.work + useful.work) < 0.15


def test_one_operator_runs_as_it_does_alone():
    assert evolved(adaptive([operators.move])) == evolved(operators.move)


def test_both_loops_and_a_resumed_run_choose_alike(tmp_path):
    chooser = adaptive([partial(scramble, count=1), operators.move])
    fast, report = evolved(chooser), chooser.report()
    assert [use.name for use in report] == ["scramble(count=1)", "move"]
    assert sum(use.generations for use in report) == 40
    assert (evolved(chooser, python=True), chooser.report()) == ((*fast[:2], False), report)
    for python in (False, True):
        evolved(chooser, python, 17, checkpoint=tmp_path / str(python))
        assert evolved(chooser, python, checkpoint=tmp_path / str(python))[:2] == fast[:2]
        assert chooser.report() == report
    mixed = evolved(lambda t: adaptive([partial(scramble_in_python, t.run, 1), operators.move]))
    assert mixed == (*fast[:2], False)
    with pytest.raises(ctlea.InputError, match="differs in move"):
        evolved(adaptive([scramble, operators.move]), checkpoint=tmp_path / "False")


def test_it_pickles_and_takes_turns_when_called_by_hand():
    toolbox = ctlea.make_toolbox(Queens(40), seed=1)
    toolbox.register("move", adaptive([scramble, partial(scramble, count=40)]))
    toolbox = pickle.loads(pickle.dumps(toolbox))
    assert [toolbox.mutate([0] * 40)[0] == [0] * 40 for _ in range(4)] == [True, False] * 2


def test_a_study_sees_a_change_in_one_of_the_operators():
    hashes = {UserCode(adaptive([kernel(f)])).hash for f in (lambda a, b: 1, lambda a, b: 2)}
    assert len(hashes) == 2


def test_mistakes_are_named():
    with pytest.raises(ctlea.InputError, match=r"out of its domain.* in the kernel scramble"):
        evolved(adaptive([operators.move, partial(scramble, count=1, beyond=99)]))
    toolbox = ctlea.make_toolbox(Queens(4))
    for wrong in ([], operators.move, [3]):
        with pytest.raises(ctlea.InputError, match="needs a list of operators"):
            adaptive(wrong)
    with pytest.raises(ctlea.InputError, match="but not select"):
        toolbox.register("select", adaptive([operators.everyone]))
    with pytest.raises(ctlea.InputError, match="cannot be move"):
        toolbox.register("move", adaptive([operators.region_crossover]))
    with pytest.raises(ctlea.InputError, match=r"functools\.partial"):
        toolbox.register("move", adaptive([scramble]), count=1)
