"""The move operator (section 3.4 of the paper): choose a variable, then a value for it.

`paper_move` is the section as we read it. It departs from the letter in one place. The section asks
for a value that violates none of the variable's constraints, and we accept one that violates no
more of them than now, because only that comes near the paper's success rates ("Readings" in
docs/paper.md). The other readings, which are options of `move`, come after it.

`label` is the child's compound label, which starts as a copy of its parent's. `violated` lists the
constraints on pairs that it violates, and `multiset` has the number of copies of each variable. A
marked variable is one that the move has already selected.
"""

import numpy as np

from ctlea.operators.toolkit import (
    Choice,
    Integers,
    Problem,
    Run,
    clear_marks,
    conflicts_at_most,
    count_dependents,
    count_rule_dependents,
    deal_values,
    domain_sizes,
    draw_value,
    endpoints,
    is_halted,
    is_marked,
    is_no_dearer,
    kernel,
    mark,
    random_index,
    randomise,
    relabel,
)


def paper_move(run: Run, label: Integers, violated: Integers, multiset: Integers) -> None:
    """Change one variable, so that the child violates no more pairs than its parent."""
    clear_marks(run)
    fill_multiset(run, label, violated, multiset)
    while not is_halted(run):
        x = select_variable(run, multiset)
        if x < 0:  # every variable has been selected, so a new individual takes the child's place
            randomise(run, label)
            return
        value = select_value(run, label, x, violations_at(run, violated, x))
        if value >= 0:
            relabel(run, label, x, value)
            return


def fill_multiset(run: Run, label: Integers, violated: Integers, multiset: Integers) -> None:
    """For each variable of a violated constraint, add a copy of every variable that depends on it.

    The two variables of a constraint depend on each other, so this also adds the "relevant"
    variables with which the paper begins. Rules are not in the paper, and count in the same way.
    """
    count_dependents(run, violated, multiset)
    count_rule_dependents(run, label, multiset)


def select_variable(run: Run, multiset: Integers) -> int:
    """Draw from the multi-set, or once that is empty among the rest. -1 if none is left."""
    size = remove_selected(run, multiset)
    if size == 0:
        multiset[:] = 1
        size = remove_selected(run, multiset)
    if size == 0:
        return -1
    drawn, x = random_index(run, size), 0
    # x ends as the variable that owns the drawn copy. Going through all the variables is quicker
    # than a branch to stop there.
    for copies in multiset:
        drawn -= copies
        x += drawn >= 0
    mark(run, x)
    return x


def remove_selected(run: Run, multiset: Integers) -> int:
    """No variable is selected twice. Returns the size of what is left of the multi-set."""
    size = 0
    for x in range(len(multiset)):
        multiset[x] *= not is_marked(run, x)
        size += multiset[x]
    return size


def violations_at(run: Run, violated: Integers, x: int) -> int:
    """How many of the violated constraints x is in."""
    count = 0
    for constraint in violated:
        one, other = endpoints(run, constraint)
        count += (one == x) | (other == x)
    return count


def select_value(run: Run, label: Integers, x: int, most: int) -> int:
    """The first other value, in random order, that has at most `most` conflicts. -1 if none has.

    That is a uniform choice from the paper's set of values, without the checks that building the
    whole set would spend. The tabu list is asked first, which costs no checks: `deal_values`
    shuffles only the values that it does not rule out.
    """
    deal_values(run, label, x, most)
    value = draw_value(run)
    while value >= 0:
        if suits_costs(run, label, x, value, most) and conflicts_at_most(
            run, label, x, value, most
        ):
            return value
        value = draw_value(run)
    return -1


def suits_costs(run: Run, label: Integers, x: int, value: int, most: int) -> bool:
    """Whether costs and global constraints allow the value. The paper has neither, so they do.

    A variable that is in a violated pair (`most > 0`) may take a value at any cost. Any other
    variable must not make the global constraints worse or, if they stay level, the cost.
    """
    return most > 0 or is_no_dearer(run, label, x, value)


# The operator, and the other readings of the section. The first of each choice is `paper_move`.

OPTIONS = {
    "values": Choice("first", "all", "unchecked"),
    "remember": Choice("move", "lineage"),
    "accept": Choice("no_worse", "free"),
}
# A kernel gets each option as the position of the chosen word in its `Choice`.
FIRST, ALL, UNCHECKED = range(3)
ONE_MOVE, LINEAGE = range(2)
NO_WORSE, FREE = range(2)


def new_multiset(problem: Problem) -> Integers:
    """The number of copies of each variable."""
    return np.zeros_like(domain_sizes(problem))


@kernel(role="move", state=new_multiset, options=OPTIONS)
def move(
    run: Run,
    label: Integers,
    violated: Integers,
    multiset: Integers,
    values: int | str = "first",
    remember: int | str = "move",
    accept: int | str = "no_worse",
) -> None:
    """Change one variable that depends on a violated constraint, or else any other.

    If no variable has a value that is accepted, the individual starts afresh.
    """
    if values == FIRST and remember == ONE_MOVE and accept == NO_WORSE:
        paper_move(run, label, violated, multiset)
    else:
        other_move(run, label, violated, multiset, values, remember == LINEAGE, accept == FREE)


def other_move(
    run: Run,
    label: Integers,
    violated: Integers,
    multiset: Integers,
    values: int | str,
    inherits_marks: bool,
    must_be_free: bool,
) -> None:
    """As `paper_move`, with the options that read the section in other ways.

    With `inherits_marks`, a variable stays selected from parent to child. With `must_be_free`, a
    value must violate none of its variable's constraints, as the section literally says.
    """
    if not inherits_marks:
        clear_marks(run)
    fill_multiset(run, label, violated, multiset)
    while not is_halted(run):
        x = select_variable(run, multiset)
        if x < 0:
            randomise(run, label)
            return
        own = violations_at(run, violated, x)
        value = select_other_value(run, label, x, 0 if must_be_free else own, values)
        if value >= 0:
            relabel(run, label, x, value)
            if inherits_marks and own > 0:  # the violated constraints may have changed
                clear_marks(run)
            return


def select_other_value(run: Run, label: Integers, x: int, most: int, values: int | str) -> int:
    """As `select_value`, but `values` says how many are checked against the problem.

    ALL checks every value before choosing one, as in the section's third paragraph. UNCHECKED
    trusts the tabu list and checks none, as in its example. FIRST stops at the first that passes.
    """
    deal_values(run, label, x, most)
    selected, value = -1, draw_value(run)
    while value >= 0:
        if suits_costs(run, label, x, value, most) and (
            values == UNCHECKED or conflicts_at_most(run, label, x, value, most)
        ):
            if values != ALL:
                return value
            selected = value  # the order is random, so the last one is a uniform choice
        value = draw_value(run)
    return selected
