"""Imports run downward, and never in a circle."""

import ast
import graphlib
import tomllib

from helpers import ROOT

LAYERS = {"problems": "ctlea.problems", "operators": "ctlea.operators", "ctlea": "ctlea"}


def modules():
    for layer, (folder, package) in enumerate(LAYERS.items()):
        for path in (ROOT / folder).rglob("*.py"):
            parts = path.relative_to(ROOT / folder).with_suffix("").parts
            yield ".".join([package, *parts]).removesuffix(".__init__"), layer, path


def imports():
    found = {name: (layer, path) for name, layer, path in modules()}
    graph = {name: set() for name in found}
    for name, (_, path) in found.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                inner = {f"{node.module}.{alias.name}" for alias in node.names}
                graph[name] |= {each if each in found else node.module for each in inner}
            elif isinstance(node, ast.Import):
                graph[name] |= {alias.name for alias in node.names}
    return {name: used & found.keys() for name, used in graph.items()}, found


def test_imports_run_downward():
    graph, found = imports()
    assert [(a, b) for a, used in graph.items() for b in used if found[b][0] > found[a][0]] == []


def test_no_import_runs_in_a_circle():
    graph, found = imports()
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(found)


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert {name for name, _, path in modules() if path.name == "__init__.py"} == set(listed)


def test_each_release_builds_in_a_folder_of_its_own():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    folder = settings["tool"]["distutils"]["build"]["build-base"]
    assert folder == f"build/{settings['project']['version']}"
