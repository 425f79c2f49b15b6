"""One attempt at one problem, by any algorithm."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ctlea.algorithms import ALGORITHMS
from ctlea.evolution.evolving import run_toolbox
from ctlea.evolution.recipes import make_toolbox, refuse_lazy_constraints
from ctlea.portfolio.auto import run_auto
from ctlea.portfolio.searches import make_search
from ctlea.problems.errors import InputError, unknown, whole_number
from ctlea.problems.problem import Problem, compiled_of
from ctlea.running.budget import Budget
from ctlea.running.verdict import Findings
from ctlea.running.watch import Watch


@dataclass(frozen=True)
class Method:
    """An algorithm with all its settings."""

    algorithm: str
    seed: int
    budget: Budget
    workers: int
    options: Mapping[str, Any]

    def __post_init__(self) -> None:
        if ALGORITHMS[self.algorithm].evolutionary:
            return  # its toolbox checks the options
        known = ["memory"] if self.algorithm == "fccdba" else []
        for name in self.options:
            if name not in known:
                raise unknown(f"option of {self.algorithm}", name, known)
        if not isinstance(self.options.get("memory", False), bool):
            raise InputError(f"memory must be True or False, not {self.options['memory']!r}")
        if self.budget.max_generations is not None:
            raise InputError(f"{self.algorithm} has no generations; use time_limit")

    def check_options(self) -> None:
        """For a caller that may never make an attempt."""
        if ALGORITHMS[self.algorithm].evolutionary:
            options = dict(self.options)
            whole_number("popsize", options.pop("popsize", 1), 1)
            make_toolbox(Problem(), self.algorithm, **options)

    def attempt(self, findings: Findings, watch: Watch, polish: bool = True) -> None:
        """Search the problem of `findings`, and note there what turns up."""
        problem, name, options = findings.problem, self.algorithm, dict(self.options)
        if name == "auto" and compiled_of(problem).lazy:
            name = "lazy"
        refuse_lazy_constraints(problem, name)
        findings.counts_checks = ALGORITHMS[name].counts_checks
        if name == "auto":
            run_auto(findings, self.seed, self.workers, watch, polish)
        elif ALGORITHMS[name].evolutionary:
            popsize = options.pop("popsize", None)
            toolbox = make_toolbox(problem, name, seed=self.seed, **options)
            run_toolbox(toolbox, findings, self.budget, watch, popsize=popsize)
        elif not findings.proof:
            search = make_search(name, problem, self.seed, **options)
            findings.add(name, search.context)
            self.budget.impose(search.context.status)
            search.run(watch)
