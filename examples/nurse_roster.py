"""A roster for 40 nurses over 28 days, from counts and rules on neighbouring days."""

import argparse
import random

import ctlea

WORK = ["early", "late", "night"]
COVER = {"early": 0.25, "late": 0.2, "night": 0.125}
"""The share of the nurses that each shift needs."""
TOO_LITTLE_REST = [("late", "early"), ("night", "early"), ("night", "late")]
LETTERS = {"early": "E", "late": "L", "night": "N", "off": "."}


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
    roster.add_wishes(given.wishes)
    result = ctlea.solve(roster, seed=1, time_limit=20)
    print(result.status, roster)
    print(*roster.decode(result.assignment), sep="\n")
    if result.cost is not None:
        print(f"{result.cost} of {given.nurses * given.wishes} wishes are not granted")
