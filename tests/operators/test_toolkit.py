"""The toolkit is all that our operators use, and no call of it can do harm."""

import ast
import inspect
import random
import runpy
import sys
from pathlib import Path

import networkx
import numpy as np
import pytest
from numba import config

import cost_problems
import ctlea
from ctlea import operators
from ctlea.operators import toolkit
from ctlea.operators.engine.roles.kernels import Kernel
from ctlea.problems import GraphColoring
from helpers import ROOT, outcome, random_problem, random_tables

KERNELS = [each for each in vars(operators).values() if isinstance(each, Kernel)]
TOOLS = [
    each for each in vars(toolkit).values() if inspect.isfunction(each) and hasattr(each, "needs")
]
TABLES = random_tables(4, tightness=0.5)[0]


def test_our_operators_import_the_toolkit_and_nothing_else_of_ours():
    files = {each.function.__code__.co_filename for each in KERNELS} | {operators.moves.__file__}
    folders = [ROOT / "operators", ROOT / "operators" / "local", ROOT / "operators" / "costs"]
    others = {path.name for f in folders for path in f.glob("*.py") if str(path) not in files}
    assert others == {"__init__.py", "individual.py"}
    for file in files:
        for node in ast.walk(ast.parse(Path(file).read_text())):
            if isinstance(node, ast.ImportFrom) and node.module == "ctlea.operators.toolkit":
                assert {alias.name for alias in node.names} <= {*toolkit.__all__}
            elif isinstance(node, ast.ImportFrom) and node.module == operators.moves.__name__:
                assert [alias.name for alias in node.names] == ["MOVES"]
            elif isinstance(node, ast.Import | ast.ImportFrom):
                module = getattr(node, "module", node.names[0].name).partition(".")[0]
                assert module in {"numpy", *sys.stdlib_module_names}, (file, module)
            elif isinstance(node, ast.Attribute):
                assert node.attr == "_fields" or not node.attr.startswith("_"), (file, node.attr)


@pytest.mark.parametrize(
    ("algorithm", "problem", "options"),
    [
        ("ctlea", TABLES, {}),
        ("rsawea", TABLES, {}),
        ("memetic", GraphColoring(networkx.mycielski_graph(4), 3), {"steps": 10, "cycle": 2}),
    ],
)
def test_a_copy_in_a_users_file_gives_the_same_run(algorithm, problem, options):
    toolbox, files = ctlea.make_toolbox(problem, algorithm, seed=1, **options), {}
    ours = ctlea.evolve(toolbox, popsize=4, max_generations=30)
    for role in {"mate", "move", "improve", "evaluate", "survive"} & vars(toolbox).keys():
        bound = vars(toolbox)[role].func
        file = bound.kernel.function.__code__.co_filename
        files[file] = files.get(file) or runpy.run_path(file, run_name="mine")
        assert not files[file][bound.kernel.name].built_in
        toolbox.register(role, files[file][bound.kernel.name], **bound.given)
    theirs = ctlea.evolve(toolbox, popsize=4, max_generations=30)
    assert theirs.compiled
    assert outcome(theirs) == outcome(ours)


@pytest.mark.kernels
@pytest.mark.parametrize("seed", range(12))
def test_a_walk_in_python_scores_every_move_rightly(seed):
    problem, rng = (
        (cost_problems.random_problem(seed) if seed % 2 else random_tables(seed)[0]),
        random.Random(seed),
    )
    toolbox = ctlea.make_toolbox(problem, seed=seed)
    run, one = toolbox.run, toolbox.individual()

    def rank(individual):
        assignment = toolbox.assignment(individual)
        broken = [each for each in problem.violated(assignment) if each.name != "upper_bound"]
        return (len(broken), 0) if broken else (0, problem.cost(assignment))

    toolkit.start_walk(run, one)
    for _ in range(25):
        x = rng.randrange(len(problem.variables))
        value = rng.randrange(toolkit.domain_size(run, x))
        before, change = rank(one), toolkit.delta(run, x, value)
        toolkit.assign(run, one, x, value)
        assert one[x] == value
        after = rank(one)
        if seed % 2 == 0:
            assert change == after[0] - before[0]
        elif before[0] == 0 or after[0] == 0:
            assert (change < 0, change > 0) == (after < before, after > before)


def any_argument(rng, parameter, sizes):
    if parameter.annotation is int:
        return rng.choice([0, 1, 2, rng.randrange(8), -1, 64, 2**31, 2**40, -(2**62)])
    if parameter.annotation is float:
        return rng.choice([0.0, 1.5, -1.0, np.inf, np.nan])
    label = [rng.randrange(size) for size in sizes]
    arrays = [label, label, label, label[1:], [*label, 0], [-1] * len(label), [70] * len(label), []]
    if parameter.name == "tenures":
        return np.zeros(rng.choice([0, 3, 1000]), np.int32)
    return np.array(rng.choice(arrays), np.int64)


@pytest.mark.kernels
@pytest.mark.skipif(
    not (config.BOUNDSCHECK or config.DISABLE_JIT), reason="`make kernels` sees stray indices"
)
@pytest.mark.parametrize("seed", range(6))
def test_no_call_reaches_outside_its_arrays_or_spoils_the_run(seed):
    rng = random.Random(seed)
    problem = (cost_problems.random_problem(seed), random_problem(seed)[0], TABLES)[seed % 3]
    toolbox = ctlea.make_toolbox(
        problem, seed=seed, tabu=("conflicts", "pairs", "labels")[seed // 2]
    )
    sizes, refused = toolkit.domain_sizes(problem), []
    usable = [each for each in TOOLS if each is not toolkit.restart]

    def havoc(individual):
        for tool in rng.choices(usable, k=400):
            _, *parameters = inspect.signature(tool).parameters.values()
            try:
                tool(toolbox.run, *(any_argument(rng, each, sizes) for each in parameters))
            except (IndexError, ValueError, RuntimeError) as error:
                assert "out of bounds" not in str(error), tool.__name__
                refused.append(tool)
        return (individual,)

    toolbox.register("move", havoc)
    result = ctlea.evolve(toolbox, population=[[0] * len(sizes)], max_generations=4)
    assert result.violated == problem.violated(result.assignment)
    assert result.generations == 0 or len(refused) > 50
