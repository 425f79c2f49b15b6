"""A roster for 40 nurses over 28 days, with rules of its own on weekends and on nights."""

import argparse
import math
import random

import ctlea

WORK = ["early", "late", "night"]
COVER = {"early": 0.25, "late": 0.2, "night": 0.125}
"""The share of the nurses that each shift needs."""
TOO_LITTLE_REST = [("late", "early"), ("night", "early"), ("night", "late")]
LETTERS = {"early": "E", "late": "L", "night": "N", "off": "."}


def extra_weekends(works, most):
    """How many weekends too many a nurse works. `works` is 1 or 0 for each day, from a Monday."""
    count = 0
    for saturday in range(5, len(works) - 1, 7):
        count += works[saturday] or works[saturday + 1]
    return max(0, count - most)


def unfairness(nights, fewest, most):
    """Squared, so that two nurses with one night too many cost less than one nurse with two."""
    count = nights.sum()
    return max(fewest - count, count - most, 0) ** 2


class Roster(ctlea.Problem):
    """The variable (nurse, day) is that nurse's shift on that day."""

    def __init__(self, nurses=40, days=28):
        super().__init__()
        self.nurses, self.days = range(nurses), range(days)
        for nurse in self.nurses:
            for day in self.days:
                self.add_variable((nurse, day), [*WORK, "off"])
        for day in self.days:
            staff = [(nurse, day) for nurse in self.nurses]
            for shift, share in COVER.items():
                self.add_count(staff, shift, ">=", round(share * nurses), name=f"{shift} cover")
        for nurse in self.nurses:
            own = [(nurse, day) for day in self.days]
            for day in range(days - 1):
                self.add_constraint(own[day : day + 2], forbidden=TOO_LITTLE_REST, name="rest")
            for day in range(days - 6):
                self.add_count(own[day : day + 7], WORK, "<=", 5, name="five days in seven")
            self.add_count(own, "night", "<=", -(-days // 6), name="nights")

    def add_patterns(self):
        """No lone working day, and one weekend in four is free."""
        weekends = len(self.days) // 7
        for nurse in self.nurses:
            own = [(nurse, day) for day in self.days]
            self.add_runs(own, WORK, shortest=2, longest=5, name="days in a row")
            self.add_rule(
                own,
                extra_weekends,
                key=lambda shift: shift != "off",
                args=(weekends - weekends // 4,),
                name="weekends",
            )

    def share_nights(self):
        """It costs to work more nights than an even share, or fewer."""
        share = round(COVER["night"] * len(self.nurses)) * len(self.days) / len(self.nurses)
        for nurse in self.nurses:
            self.add_rule(
                [(nurse, day) for day in self.days],
                unfairness,
                key=lambda shift: shift == "night",
                args=(math.floor(share), math.ceil(share)),
                cost=2,
                name="fair nights",
            )

    def add_wishes(self, each, seed=0):
        """Each nurse asks for some days off. A wish that is not granted costs 1."""
        rng = random.Random(seed)
        for nurse in self.nurses:
            for day in rng.sample(self.days, each):
                self.add_constraint([(nurse, day)], allowed="off", cost=1, name="wish")

    def decode(self, assignment):
        """One line of letters for each nurse."""
        return ["".join(LETTERS[assignment[n, day]] for day in self.days) for n in self.nurses]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nurses", type=int, default=40)
    parser.add_argument("--days", type=int, default=28)
    parser.add_argument("--wishes", type=int, default=0, help="days off that each nurse asks for")
    given = parser.parse_args()

    roster = Roster(given.nurses, given.days)
    roster.add_patterns()
    roster.share_nights()
    roster.add_wishes(given.wishes)
    result = ctlea.solve(roster, seed=1, time_limit=20)
    print(result.status, roster)
    print(*roster.decode(result.assignment), sep="\n")
    print(result.costs)
