"""Seats a wedding: couples stay together, tables have a size, and guests like some company."""

import ctlea

TABLES = {"window": 6, "garden": 6, "stage": 5}
PLACES = {"Ada": 1, "Ben": 1, "Cleo": 2, "Dev": 1, "Eli": 1, "Fay": 1, "Gus": 1}
PLACES |= {"Hana": 1, "Ivo": 3, "Jun": 1, "Kit": 1, "Lou": 1}
"""How many seats each guest needs, with any children."""
COUPLES = [("Ada", "Ben"), ("Cleo", "Dev"), ("Gus", "Hana")]
FEUDS = [("Ben", "Gus"), ("Eli", "Ivo")]
LIKES = {("Ada", "Hana"): 5, ("Ada", "Fay"): 3, ("Dev", "Ivo"): 4, ("Eli", "Jun"): 2}
LIKES |= {("Cleo", "Kit"): 2.5, ("Fay", "Lou"): 1, ("Gus", "Jun"): 3, ("Kit", "Lou"): 2}
"""What it costs to part two friends."""


class Wedding(ctlea.Problem):
    """Each guest's variable is their table."""

    def __init__(self):
        super().__init__()
        for guest in PLACES:
            self.add_variable(guest, TABLES)
        for table, seats in TABLES.items():
            self.add_count(PLACES, table, "<=", seats, weights=PLACES, name=f"{table} seats")
        for pair in COUPLES:
            self.add_constraint(pair, lambda one, other: one == other, name="couple")
        for pair in FEUDS:
            self.add_all_different(pair, name="feud")
        for pair, liking in LIKES.items():
            self.add_constraint(pair, lambda one, other: one == other, cost=liking, name="friends")
        self.add_cost(["Ivo"], {"stage": 2, "window": 0.5}, name="noise for the children")

    def decode(self, assignment):
        """The guests at each table."""
        return {table: [g for g in PLACES if assignment[g] == table] for table in TABLES}


if __name__ == "__main__":
    wedding = Wedding()
    result = ctlea.solve(wedding, seed=1)
    print(f"{result.status}, at a cost of {result.cost}" + ", the least possible" * result.optimal)
    for table, guests in wedding.decode(result.assignment).items():
        print(f"{table:>8}: {', '.join(guests)}")
    print(*wedding.charges(result.assignment), sep="\n")
