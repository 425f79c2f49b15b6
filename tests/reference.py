"""Slow, plain versions of the paper's algorithms. They share only the random numbers with ours."""

import math

MASK = 2**64 - 1


class SplitMix:
    def __init__(self, state):
        self.state = state

    def word(self):
        z = self.state = (self.state + 0x9E3779B97F4A7C15) & MASK
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & MASK
        z = (z ^ z >> 27) * 0x94D049BB133111EB & MASK
        return z ^ z >> 31

    def below(self, count):
        return (self.word() >> 32) * count >> 32

    def take(self, items):
        return items[self.below(len(items))]

    def uniform(self):
        return (self.word() >> 11) / 2**53


class Checker:
    """Looks at constraints, and keeps a record of every look."""

    def __init__(self, sizes, conflicts, remembers=()):
        self.sizes, self.conflicts, self.remembers = sizes, conflicts, remembers
        self.pairs = sorted(conflicts)
        self.neighbours = [
            sorted(sum(pair) - x for pair in self.pairs if x in pair) for x in range(len(sizes))
        ]
        self.known, self.looks = {}, []

    def key(self, x, a, y, b):
        return (x, y, a, b) if x < y else (y, x, b, a)

    def check(self, x, a, y, b):
        key = self.key(x, a, y, b)
        if key in self.known:
            return self.known[key]
        conflict = key[2:] in self.conflicts[key[:2]]
        self.looks.append((key, conflict))
        if conflict in self.remembers:
            self.known[key] = conflict
        return conflict


class Ctlea(Checker):
    def __init__(self, sizes, conflicts, state, remembers, values, remember, accept):
        super().__init__(sizes, conflicts, remembers)
        self.rng, self.values, self.remember = SplitMix(state), values, remember
        self.accept = accept

    def new(self):
        label = [self.rng.below(size) for size in self.sizes]
        return {"label": label, "violated": set(), "changed": None, "selected": set()}

    def evaluate(self, one):
        for c, (x, y) in enumerate(self.pairs):
            if one["changed"] in (None, x, y):
                one["violated"].discard(c)
                if self.check(x, one["label"][x], y, one["label"][y]):
                    one["violated"].add(c)

    def select(self, population, bias=1.5):
        ranked = sorted(population, key=lambda one: len(one["violated"]))
        u = self.rng.uniform()
        return ranked[int(2 * len(ranked) * u / (bias + math.sqrt(bias**2 - 4 * (bias - 1) * u)))]

    def move(self, parent):
        label, violated = list(parent["label"]), set(parent["violated"])
        selected = set(parent["selected"]) if self.remember == "lineage" else set()
        multiset = []
        for x, y in (self.pairs[c] for c in violated):
            others = [z for z in self.neighbours[x] + self.neighbours[y] if z not in (x, y)]
            multiset += [x, y, *others]
        while len(selected) < len(label):
            left = sorted(x for x in multiset if x not in selected)
            x = self.rng.take(left or [x for x in range(len(label)) if x not in selected])
            selected.add(x)
            own = sum(x in self.pairs[c] for c in violated)
            value = self.choose_value(label, x, own if self.accept == "no_worse" else 0)
            if value is not None:
                label[x] = value
                if own:
                    selected = set()
                return {"label": label, "violated": violated, "changed": x, "selected": selected}
        return self.new()

    def choose_value(self, label, x, most):
        def listed(a):
            return [y for y in self.neighbours[x] if self.known.get(self.key(x, a, y, label[y]))]

        def acceptable(a):
            conflicting = listed(a)
            for y in self.neighbours[x]:
                if y not in conflicting and self.check(x, a, y, label[y]):
                    conflicting.append(y)
                if len(conflicting) > most:
                    return False
            return True

        untried = [a for a in range(self.sizes[x]) if a != label[x] and len(listed(a)) <= most]
        chosen = None
        while untried:
            a = untried.pop(self.rng.below(len(untried)))
            if self.values == "unchecked":
                return a
            if acceptable(a):
                chosen = a
                if self.values == "first":
                    break
        return chosen

    def generations(self, popsize, max_checks, max_generations):
        population = [self.new() for _ in range(popsize)]
        for generation in range(max_generations + 1):
            if generation:
                parents = [self.select(population) for _ in population]
                population = [self.move(parent) for parent in parents]
            for one in population:
                self.evaluate(one)
            yield len(self.looks), [(one["label"], sorted(one["violated"])) for one in population]
            if len(self.looks) >= max_checks or any(not one["violated"] for one in population):
                return


def backtrack(checker, label=()):
    x = len(label)
    if x == len(checker.sizes):
        return label
    for a in range(checker.sizes[x]):
        consistent = not any(
            checker.check(x, a, y, label[y]) for y in checker.neighbours[x] if y < x
        )
        if consistent and (found := backtrack(checker, (*label, a))):
            return found
    return None


def forward_check(checker, label=(), pruned=None):
    """FC-CBJ. Returns a solution as a tuple, or the set of variables to blame."""
    x, pruned = len(label), pruned or {}
    if x == len(checker.sizes):
        return label
    blame = {by for (y, _), by in pruned.items() if y == x}
    for a in range(checker.sizes[x]):
        if (x, a) in pruned:
            continue
        now, found = dict(pruned), None
        for y in (y for y in checker.neighbours[x] if y > x):
            for b in range(checker.sizes[y]):
                if (y, b) not in now and checker.check(x, a, y, b):
                    now[y, b] = x
            if all((y, b) in now for b in range(checker.sizes[y])):
                found = {x} | {by for (z, _), by in now.items() if z == y}
                break
        if found is None:
            found = forward_check(checker, (*label, a), now)
        if isinstance(found, tuple) or x not in found:
            return found
        blame |= found - {x}
    return blame
