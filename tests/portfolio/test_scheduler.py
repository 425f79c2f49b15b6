"""The scheduler, on tasks that only count their turns."""

import threading
from collections import Counter

import pytest

from ctlea.portfolio.scheduler import Scheduler, Task
from ctlea.running.watch import Watch


def turns(name, seen, work=1):
    try:
        while True:
            seen.append(name)
            yield work
    finally:
        seen.append(f"{name} closed")


def scheduler_of(workers, is_finished=lambda: False):
    return Scheduler(Watch(60, None), workers, is_finished)


def test_work_is_shared_in_proportion_whatever_the_length_of_a_turn():
    seen = []
    tasks = [Task([turns("short", seen, 1)], 3), Task([turns("long", seen, 10)], 1)]
    with scheduler_of(1) as scheduler:
        scheduler.run(tasks, until=lambda: sum(task.work for task in tasks) >= 400)
    assert Counter(seen) == {"short": 300, "long": 10, "short closed": 1, "long closed": 1}


def test_a_pause_does_not_change_the_order_of_turns():
    def order(*pauses):
        seen = []
        tasks = [Task([turns(n, seen, work)], share) for n, work, share in ((0, 3, 1), (1, 7, 2))]
        with scheduler_of(1) as scheduler:
            for pause in pauses:
                scheduler.run(tasks, until=lambda pause=pause: len(seen) >= pause)
            return list(seen)

    assert order(50) == order(1, 7, 8, 50)


def test_the_first_free_copy_takes_the_turn_and_one_that_ends_leaves():
    seen = []
    brief = (seen.append("brief") or 1 for _ in range(3))
    with scheduler_of(1, lambda: len(seen) >= 5) as scheduler:
        scheduler.run([Task([brief, turns("second", seen), turns("third", seen)])])
        assert seen == ["brief"] * 3 + ["second"] * 2


def test_workers_take_turns_at_the_same_time():
    meeting = threading.Barrier(3, timeout=30)
    task = Task([(meeting.wait() * 0 + 1 for _ in range(4)) for _ in range(3)])
    with scheduler_of(3) as scheduler:
        scheduler.run([task])
    assert task.work == 12


def test_an_error_in_one_task_ends_the_others():
    seen = []
    failing = (1 // (3 - n) for n in range(4))
    with pytest.raises(ZeroDivisionError), scheduler_of(2) as scheduler:
        scheduler.run([Task([failing]), Task([turns("other", seen)])])
    assert seen[-1:] in ([], ["other closed"])


@pytest.mark.parametrize("workers", [1, 2])
def test_only_spare_workers_search_during_a_wait_and_the_clock_stands_still(workers):
    watch, searched = Watch(60, None), threading.Event()
    task = Task([(searched.set() or 1 for _ in range(5))])
    with Scheduler(watch, workers, lambda: False) as scheduler, scheduler.meanwhile([task]):
        before = watch.seconds
        assert searched.wait(30 if workers > 1 else 0.01) == (workers > 1)
        assert watch.seconds == before
