"""A new encoding, made without touching the package: seating guests at a round table."""

import ctlea


class Seating(ctlea.Problem):
    """Couples sit side by side, and rivals have at least one seat between them."""

    def __init__(self, guests, couples, rivals):
        super().__init__()
        seats = len(guests)

        def adjacent(one, other):
            return (one - other) % seats in (1, seats - 1)

        for guest in guests:
            self.add_variable(guest, range(seats))
        self.add_all_different(guests, name="one seat each")
        for pair in couples:
            self.add_constraint(pair, adjacent, name="couple")
        for pair in rivals:
            self.add_constraint(pair, lambda one, other: not adjacent(one, other), name="rivals")

    def decode(self, assignment):
        """The guests in their order round the table."""
        return sorted(assignment, key=assignment.get)


if __name__ == "__main__":
    seating = Seating(
        guests=list("ABCDEFGH"),
        couples=[("A", "B"), ("C", "D"), ("E", "F")],
        rivals=[("A", "C"), ("B", "E"), ("D", "G"), ("F", "H"), ("G", "H")],
    )
    result = ctlea.solve(seating, seed=1)
    print(result.status, seating.decode(result.assignment))
    print(ctlea.count(seating), "seatings in all")
