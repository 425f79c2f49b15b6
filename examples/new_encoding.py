"""A new encoding, made without touching the package: the programme of a small conference."""

from typing import NamedTuple

import ctlea


class Slot(NamedTuple):
    hour: int
    room: str


def hour(slot):
    return slot.hour


def room(slot):
    return slot.room


def idle_hours(hours):
    """How many hours pass without a talk, between the first of some talks and the last."""
    return max(0, hours.max() - hours.min() + 1 - len(hours))


class Programme(ctlea.Problem):
    """Each talk gets a slot. `talks` gives each title's speaker and track."""

    def __init__(self, talks, hours, rooms):
        super().__init__()
        for title in talks:
            self.add_variable(title, [Slot(each, where) for each in hours for where in rooms])
        self.add_all_different(list(talks), name="one talk in a slot")

        by_speaker, by_track = {}, {}
        for title, (speaker, track) in talks.items():
            by_speaker.setdefault(speaker, []).append(title)
            by_track.setdefault(track, []).append(title)
        for titles in [*by_speaker.values(), *by_track.values()]:
            self.add_all_different(titles, key=hour, name="clash")
        for titles in by_track.values():
            self.add_distinct(titles, "<=", 1, key=room, cost=3, name="changes of room")
            self.add_rule(titles, idle_hours, key=hour, cost=1, name="idle hours")

    def decode(self, assignment):
        """The talks in order of time."""
        return sorted((slot, title) for title, slot in assignment.items())


if __name__ == "__main__":
    talks = {
        "Tabu lists": ("A", "search"),
        "Annealing": ("B", "search"),
        "Restarts": ("C", "search"),
        "Timetables": ("A", "practice"),
        "Rosters": ("C", "practice"),
        "Clauses": ("A", "proofs"),
        "Bounds": ("B", "proofs"),
    }
    programme = Programme(talks, hours=range(9, 13), rooms=["hall", "studio"])
    result = ctlea.solve(programme, seed=1, time_limit=20)
    print(result.status, result.costs)
    for slot, title in programme.decode(result.assignment):
        print(f"{slot.hour:2}:00  {slot.room:6}  {title}")
