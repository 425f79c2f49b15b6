"""CP-SAT on course timetables and shift rosters, each with a model written for the problem.

Each function takes the arguments of our encoding. It gives the model, and a function that reads a
solver's answer as an assignment of our variables, so that our problem can check and price it.
"""

from collections import defaultdict
from collections.abc import Callable
from itertools import product
from typing import Any

from ortools.sat.python import cp_model

Reader = Callable[[cp_model.CpSolver], dict[Any, Any]]


def solve(built: tuple[cp_model.CpModel, Reader], seed: int, limit: float, workers: int) -> Any:
    """An assignment or None, the model's own cost for it, whether that is proved, and seconds."""
    model, read = built
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.random_seed = limit, seed
    solver.parameters.num_workers = workers
    status = solver.solve(model)
    assignment = read(solver) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
    return assignment, solver.objective_value, status == cp_model.OPTIMAL, solver.wall_time


def timetable(facts: dict[str, Any]) -> tuple[cp_model.CpModel, Reader]:
    """A Boolean for each course, time and room, so that a course's lectures have no order."""
    model, costs = cp_model.CpModel(), []
    courses, rooms, days = facts["courses"], facts["rooms"], range(facts["days"])
    times = list(product(days, range(facts["periods"])))
    held, at, holders = {}, {}, defaultdict(list)
    for name, course in courses.items():
        free = [time for time in times if time not in course["unavailable"]]
        uses = {room: model.new_bool_var("") for room in rooms}
        for time in free:
            at[name, time] = model.new_bool_var("")
            for room, seats in rooms.items():
                here = held[name, time, room] = model.new_bool_var("")
                model.add_implication(here, uses[room])
                holders[time, room].append(here)
                if course["students"] > seats:
                    costs.append((course["students"] - seats) * here)
            model.add_exactly_one([~at[name, time], *(held[name, time, room] for room in rooms)])
        model.add(sum(at[name, time] for time in free) == course["lectures"])
        further_rooms = model.new_int_var(0, len(rooms), "")
        model.add(further_rooms >= sum(uses.values()) - 1)
        taught = [model.new_bool_var("") for _ in days]
        for day in days:
            model.add_bool_or([~taught[day], *(at[name, time] for time in free if time[0] == day)])
        missing_days = model.new_int_var(0, course["min_days"], "")
        model.add(missing_days >= course["min_days"] - sum(taught))
        costs += [further_rooms, 5 * missing_days]
    for booleans in holders.values():
        model.add_at_most_one(booleans)

    def lectures(group: list[str], time: tuple[int, int]) -> list[Any]:
        return [at[name, time] for name in dict.fromkeys(group) if (name, time) in at]

    teachers = defaultdict(list)
    for name, course in courses.items():
        teachers[course["teacher"]].append(name)
    for group, time in product(teachers.values(), times):
        model.add_at_most_one(lectures(group, time))
    for group in facts["curricula"].values():
        busy = {time: model.new_bool_var("") for time in times}
        for day, period in times:
            model.add_exactly_one([~busy[day, period], *lectures(group, (day, period))])
            beside = [
                busy[day, other] for other in (period - 1, period + 1) if (day, other) in busy
            ]
            costs.append(2 * (alone := model.new_bool_var("")))
            model.add_bool_or([~busy[day, period], alone, *beside])
    model.minimize(cp_model.LinearExpr.sum(costs))

    def read(solver: cp_model.CpSolver) -> dict[Any, Any]:
        places = defaultdict(list)
        for (name, time, room), here in held.items():
            if solver.value(here):
                places[name].append((*time, room))
        return {(name, n): place for name, own in places.items() for n, place in enumerate(own, 1)}

    return model, read


def roster(facts: dict[str, Any]) -> tuple[cp_model.CpModel, Reader]:
    """A Boolean for each person, day and shift, with a clause against each wrong stretch."""
    model, days, shifts = cp_model.CpModel(), range(facts["days"]), facts["shifts"]
    has: dict[tuple[str, int], dict[str, Any]] = {}
    for person, contract in facts["staff"].items():
        allowed = [shift for shift in shifts if contract["max_shifts"].get(shift) != 0]
        for day in days:
            own = [] if day in contract["days_off"] else allowed
            has[person, day] = {shift: model.new_bool_var("") for shift in own}
        _add_contract(model, [has[person, day] for day in days], shifts, contract)
    costs = [
        weight * (1 - has[person, day].get(shift, 0))
        for person, day, shift, weight in facts["on_requests"]
    ]
    costs += [w * has[person, day].get(shift, 0) for person, day, shift, w in facts["off_requests"]]
    for day, shift, wanted, under, over in facts["cover"]:
        few, many = model.new_int_var(0, wanted, ""), model.new_int_var(0, len(facts["staff"]), "")
        working = sum(has[person, day].get(shift, 0) for person in facts["staff"])
        model.add(working + few - many == wanted)
        costs += [under * few, over * many]
    model.minimize(cp_model.LinearExpr.sum(costs))

    def read(solver: cp_model.CpSolver) -> dict[Any, Any]:
        return {
            cell: next((shift for shift, works in own.items() if solver.value(works)), None)
            for cell, own in has.items()
        }

    return model, read


def _add_contract(model: cp_model.CpModel, days: list[Any], shifts: Any, contract: Any) -> None:
    """`days` has, for each day, the Boolean of each shift that the person could work."""
    works = [model.new_bool_var("") for _ in days]
    banning = defaultdict(list)  # shifts that ban the same ones share a constraint
    for name, shift in shifts.items():
        if shift["not_followed_by"]:
            banning[tuple(shift["not_followed_by"])].append(name)
    for day, own in enumerate(days):
        model.add_exactly_one([~works[day], *own.values()])
        for banned, earlier in banning.items() if day else ():
            before = [days[day - 1][shift] for shift in earlier if shift in days[day - 1]]
            model.add_at_most_one([*before, *(own[shift] for shift in banned if shift in own)])
    for shift, most in contract["max_shifts"].items():
        if 0 < most < len(days):
            model.add(sum(own.get(shift, 0) for own in days) <= most)
    minutes = sum(shifts[shift]["minutes"] * own[shift] for own in days for shift in own)
    model.add_linear_constraint(minutes, contract["min_minutes"], contract["max_minutes"])
    for first in range(len(days) - (longest := contract["max_days_on"])):
        model.add_bool_or([~each for each in works[first : first + longest + 1]])
    rests = [~each for each in works]
    for row, shortest in ((works, contract["min_days_on"]), (rests, contract["min_days_off"])):
        for length in range(1, shortest):
            for first in range(1, len(days) - length):
                inside = [~each for each in row[first : first + length]]
                model.add_bool_or([row[first - 1], *inside, row[first + length]])
    weekends = [model.new_bool_var("") for _ in range(5, len(days), 7)]
    for week, weekend in enumerate(weekends):
        model.add_max_equality(weekend, works[7 * week + 5 : 7 * week + 7])
    model.add(sum(weekends) <= contract["max_weekends"])
