"""How many replicas each design has, and which streams carry them."""

from collections.abc import Mapping
from heapq import heapify, heapreplace
from math import ceil

from mrip.analyser.review.floor import MOST_ENDED_STREAMS
from mrip.analyser.roster import Roster
from mrip.analyser.scheduling import rounds
from mrip.analyser.state import Data, Group, Replica, Round
from mrip.plan import size
from mrip.plan.messages import Quota, Task

LEAST_STEP_IN_WARMUPS, LEAST_STEADY_STEP = 10, 1000
LEAST_REPLICATIONS_A_REPLICA = 4


def round_for(roster: Roster, goals: Mapping[int, int], by_cycle: bool) -> Round:
    """Share out the work that takes each of these designs to its length."""
    attempt, crowd = roster.attempt, len(roster.having("running"))
    opened, loads = Round(attempt.closed, 0), dict.fromkeys(attempt.running, 0)
    room = max(replicas_at_once(roster) // max(crowd, 1), 1)
    placed: list[tuple[int, Task]] = []
    unplaced: list[tuple[Replica, Task]] = []
    for position, goal in goals.items():
        data = roster[position].data
        assert data is not None
        width = _width(roster, roster[position], data, goal, crowd, room)
        for index, step in _steps(roster, data, goal, width).items():
            replica = data.replicas[index]
            target = replica.progress + step
            task = Task(position, index, target, target + max(target, rounds.CYCLE_ALLOWANCE) * by_cycle)
            if replica.host is None:
                unplaced.append((replica, task))
            else:
                placed.append((replica.host, task))
                loads[replica.host] += step
    lightest = [(load, stream) for stream, load in loads.items()]
    heapify(lightest)
    for replica, task in unplaced:
        load, stream = lightest[0]
        heapreplace(lightest, (load + task.target, stream))
        replica.host = stream
        loads[stream] += task.target
        placed.append((stream, task))
    finished, attempt.finished = attempt.finished, {}
    for stream, load in loads.items():
        if load or stream in finished:
            target = attempt.members[stream].progress + load
            opened.quotas[stream] = Quota(stream, opened.number, target, target, [], finished.get(stream, []))
    for stream, task in placed:
        opened.quotas[stream].tasks.append(task)
    return opened


def replicas_at_once(roster: Roster) -> int:
    return size.replicas_at_once(roster.run.spec, roster.run.streams_at_once, len(roster.attempt.outputs))


def _width(roster: Roster, group: Group, data: Data, goal: int, crowd: int, room: int) -> int:
    """How many replicas a design should have running: more as the designs get fewer."""
    streams, step = roster.run.streams_at_once, goal - data.total
    if ended := [report.progress for report in data.reports if report.ended]:
        return min(ceil(step * len(ended) / sum(ended)), MOST_ENDED_STREAMS)
    if streams == 1 or not roster.attempt.total:
        return 1
    if roster.terminating:
        # A further replica costs nothing, and several to a stream even the load out.
        wanted = min(ceil(size.REPLICAS_A_STREAM * streams / crowd), goal // LEAST_REPLICATIONS_A_REPLICA)
    else:
        warmup = max((memory.dropped for memory in data.memories.values()), default=0)
        warm = data.memories and all(own.result.phase != "warming_up" for own in group.review.measures)
        worthwhile = step // max(LEAST_STEP_IN_WARMUPS * warmup, LEAST_STEADY_STEP) if warm else 1
        wanted = min(streams // crowd, worthwhile)
    return max(min(wanted, room, step), 1)


def _steps(roster: Roster, data: Data, goal: int, width: int) -> dict[int, int]:
    """By replica. Designs with one history get the same, which keeps their common random numbers paired."""
    running = [index for index, replica in data.replicas.items() if replica.running]
    fresh = max(roster.attempt.first_replica, max(data.replicas, default=-1) + 1)
    for index in range(fresh, fresh + width - len(running)):
        data.replicas[index] = Replica()
        running.append(index)
    share, left = divmod(goal - data.total, len(running))
    steps = {index: share + (place < left) for place, index in enumerate(running)}
    return {index: step for index, step in steps.items() if step}
