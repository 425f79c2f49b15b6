"""Algorithm 1 for any toolbox. For one seed it does exactly what the compiled loop does."""

import copy
import warnings
from collections.abc import Callable, Iterable
from typing import Any

from ctlea.evolution import generations
from ctlea.evolution.interpreter import fewer_collections, seeded
from ctlea.evolution.populations import Start, impose_initial, note_origin
from ctlea.evolution.toolbox import Toolbox, adaptive_in, is_default, kernel_in
from ctlea.operators import Individual, lazy_objective
from ctlea.operators.engine.machine.jit import entry
from ctlea.operators.engine.roles.adaptive import credit, gain_of, next_due
from ctlea.operators.engine.roles.binding import Bound
from ctlea.operators.engine.roles.callables import OPTIONAL_ROLES, ROLES, Evaluation
from ctlea.operators.engine.roles.conversion import as_individual, cost, stack, write_into
from ctlea.operators.engine.state import NOBODY, NOTHING, Population, new_population
from ctlea.problems.errors import InputError, InputWarning
from ctlea.running.journal import time_entries
from ctlea.running.result import Members
from ctlea.running.watch import Watch


class _StoppedError(Exception):
    """The watch has ended the run in the middle of a generation."""


class PythonLoop:
    def __init__(self, toolbox: Toolbox, start: Start, watch: Watch) -> None:
        self._toolbox, self._context, self._watch = toolbox, toolbox._context, watch
        self._identity = self._context.identity
        self._start, self.population = start, start.given
        self.fittest: Individual | None = None
        self._registered: dict[str, Any] = {}
        self._run_type: Any = None
        self._queued: list[Bound] = []
        self._rows = NOBODY
        self._maps_elsewhere = False
        self._verifier = (
            Evaluation(lazy_objective, self._context, {}) if self._context.network.costly else None
        )

    def run(self, resume: Callable[[], None], after_generation: Callable[[], None]) -> None:
        """Evolve to the end. `resume` may restore a state, once the generators are seeded."""
        context, watch = self._context, self._watch
        watch.enlist(context)
        with seeded(context.seed, watch), fewer_collections(self._start.popsize):
            self.read_toolbox()
            resume()
            with watch.alarm():
                while self.step():
                    after_generation()

    def step(self) -> bool:
        """Make the next generation. Returns False if the run has ended instead."""
        try:
            if self.fittest is None:
                self._fresh_generation(*self._start)
            elif self._watch.poll() and self._begin(self._context.run, self._rows):
                self._next_generation()
            else:
                return False
        except _StoppedError:
            if len(self._rows.label):  # A halted generation still offers its best.
                self._end(self._context.run, self._rows)
            return False
        return True

    def read_toolbox(self) -> None:
        """Look up the operators and compile the kernels, unless nothing has changed.

        A callback may register another operator. An operator that asks for a walk with costs
        changes the type of the run, which needs other machine code.
        """
        toolbox, context = self._toolbox, self._context
        if self._registered == vars(toolbox) and self._run_type is context.run._numba_type_:
            return
        self._registered = dict(vars(toolbox))
        self._kernels = {role: kernel_in(toolbox, role) for role in ROLES}
        self._choosers = {r: each for r in OPTIONAL_ROLES if (each := adaptive_in(toolbox, r))}
        chosen = [each for chooser in self._choosers.values() for each in chooser.operators]
        bound = [each for each in (*self._kernels.values(), *chosen) if isinstance(each, Bound)]
        self._clone = Individual.__deepcopy__ if is_default(toolbox, "clone") else toolbox.clone
        self._maps = not is_default(toolbox, "map") or context.network.costly
        with self._watch.off_the_clock():
            for kernel in bound:
                kernel.prepare()  # which may change the type of the run
        self._variations = [role for role in OPTIONAL_ROLES if role in self._registered]
        own = [
            entry(each, context.run, self._rows)
            for each in (generations.begin_generation, generations.end_generation)
        ]
        kernels: list[Any] = [*own, *bound]
        with self._watch.off_the_clock():
            self._watch.compile(kernels, lambda: [each.compile() for each in kernels])
        self._run_type = context.run._numba_type_
        self._begin, self._end = (each.compile() for each in own)

    def _fresh_generation(self, popsize: int, given: list[Individual]) -> None:
        population, self._popsize = list(given), popsize
        self._context.status.popsize = popsize
        if len(given) < popsize:
            population += self._returned_by(
                "population", self._toolbox.population(n=popsize - len(given))
            )
        if self.fittest is None and not given:
            impose_initial(self._context, population)
        self._evaluate(population)
        self.population = population

    def _next_generation(self) -> None:
        self.read_toolbox()
        toolbox, population, asked = self._toolbox, self.population, self._context.buffer_cells
        if popsize := asked.restart[0]:
            asked.restart[0] = 0
            self._fresh_generation(popsize, [])
            return
        work_before = int(self._context.status.work) if self._choosers else 0
        parents = self._returned_by("select", toolbox.select(population, self._popsize))
        offspring = [self._clone(parent) for parent in parents]
        choosers = self._choosers.values()
        for role in self._variations:
            self._vary(role, offspring)
        self.read_toolbox()
        self._evaluate(offspring)
        if choosers:
            gain = 0.0
            for parent, child in zip(parents, offspring, strict=True):
                gain += gain_of(cost(parent), cost(child))
            for chooser in choosers:
                credit(chooser.records, gain, int(self._context.status.work) - work_before)
        self.population = self._returned_by("survive", toolbox.survive(population, offspring))

    def _vary(self, role: str, offspring: list[Individual]) -> None:
        operator = self._kernels[role] or self._registered[role]
        if chooser := self._choosers.get(role):
            operator = chooser.operators[next_due(chooser.records)]
        if isinstance(operator, ROLES[role]) and operator.context is self._context:
            self._queued.append(operator)
            return
        arity, solved = 1 + (role == "mate"), None
        if role != self._variations[0]:  # a child that is already solved is left alone
            rows = self._run_queued(offspring)
            self._off_the_clock(generations.find_solutions, rows)
            solved = rows.fitness.tolist()
        for at in range(0, len(offspring) - arity + 1, arity):
            if solved and solved[at]:
                continue
            parents = offspring[at : at + arity]
            for parent in parents:
                if getattr(parent, "_changed", NOTHING) != NOTHING and not self._context.ordered:
                    parent._update = self._update_violated
            children = operator(*parents)
            if not isinstance(children, tuple | list) or len(children) != arity:
                shape = "(individual,)" if arity == 1 else "(one, other)"
                raise InputError(f"{role} must return {shape}, not {children!r}")
            for parent in parents:
                parent._update = None
            offspring[at : at + arity] = map(as_individual, children, parents)
            if not self._watch.poll():
                self._run_queued(offspring[: at + arity])  # so that the run may keep the best child
                raise _StoppedError

    def _update_violated(self, individual: Individual) -> None:
        with self._context.lock:
            rows = self._context.room_for(1)
            stack(self._context, [individual], rows)
            self._off_the_clock(generations.find_violated, rows)
            write_into(self._context.identity, rows, [individual])

    def _off_the_clock(self, function: Any, rows: Population) -> None:
        """Call a kernel that few toolboxes need, and that is therefore compiled on demand."""
        if not (needed := entry(function, self._context.run, rows)).ready:
            with self._watch.off_the_clock():
                needed.compile()
        needed.compile()(self._context.run, rows)

    def _evaluate(self, individuals: list[Individual]) -> None:
        kernel: Any = self._kernels["evaluate"]
        if kernel:
            kernel.check_weights(individuals[0])
        mapped = (
            None
            if kernel and (self._maps_elsewhere or not self._maps)
            else self._mapped(individuals)
        )
        if mapped is None:
            self._queued.append(kernel)
        elif self._verifier:  # only the lazy predicates can confirm a solution
            self._verifier.update(individuals)
        rows = self._run_queued(individuals)
        values = rows.fitness.tolist() if mapped is None else mapped
        best = self.fittest
        for individual, value in zip(individuals, values, strict=True):
            weights = individual.fitness.weights
            if len(weights) != 1:
                raise InputError(f"a fitness has one weight here, not {weights}; use add_cost")
            individual.fitness.wvalues = (value * weights[0],)
            if best is None or cost(individual) < cost(best):
                best = individual
        if mapped is not None:
            rows.fitness[:] = mapped
            if self._context.ordered and (rows.members["changed"] != NOTHING).any():
                raise InputError("an order needs greedy_decoder to evaluate it, in this process")
        if not self._end(self._context.run, rows):
            raise _StoppedError
        time_entries(self._context, self._watch.seconds)
        if best is not self.fittest:
            self.fittest = copy.copy(best)

    def _mapped(self, individuals: list[Individual]) -> list[float] | None:
        """Their fitness by the toolbox's `map`, or None if that sent a kernel elsewhere."""
        toolbox, context, values = self._toolbox, self._context, []
        self._run_queued(individuals)
        copies = context.copies
        for fitness in toolbox.map(toolbox.evaluate, individuals):
            try:
                (value,) = fitness
                values.append(float(value))
            except (TypeError, ValueError):
                raise InputError(f"evaluate must return (number,), not {fitness!r}") from None
            if value != value:
                raise InputError(f"evaluate gave NaN for {individuals[len(values) - 1]}")
            self._poll()
        if context.copies == copies:
            return values
        reason = "the tabu list and the count of checks cannot leave this process"
        if not self._kernels["evaluate"]:
            raise InputError(
                f"map sent the toolbox elsewhere, but {reason}; map only an evaluate "
                "that does not use the toolbox"
            )
        warnings.warn(f"map is not used for evaluate, since {reason}", InputWarning, stacklevel=2)
        self._maps_elsewhere = True
        return None

    def _returned_by(self, role: str, individuals: Iterable[Any] | None) -> list[Individual]:
        if individuals is None or not (listed := list(map(as_individual, individuals))):
            raise InputError(f"{role} must return individuals, not {individuals!r}")
        return listed

    def _run_queued(self, individuals: list[Individual]) -> Population:
        """Apply the queued kernels to one copy of the individuals, and return that copy."""
        context, kernels, self._queued = self._context, self._queued, []
        context.check_identity(self._identity)
        rows = self._rows
        if len(rows.fitness) != len(individuals):
            rows = new_population(context.network, len(individuals), context.ordered)
        stack(context, individuals, rows)
        self._rows = rows

        def job() -> None:
            with context.lock:
                for kernel in kernels:
                    kernel.run_kernel(rows, rows)

        if kernels:
            self._watch.call(job, kernels[0])
            write_into(context.identity, rows, individuals)
        return rows

    def _poll(self) -> None:
        if not self._watch.poll():
            raise _StoppedError

    def individuals(self) -> list[Individual]:
        note_origin(self._context, self.population)
        return copy.deepcopy(self.population)

    def members(self) -> Members:
        both = self.population, self.fittest
        note_origin(self._context, [*self.population, *filter(None, [self.fittest])])
        return Members(lambda: both)

    def restore(self, population: list[Individual], fittest: Individual) -> None:
        self.population, self.fittest = population, fittest
        self._popsize = int(self._context.status.popsize)
