"""Records every event."""

import numpy as np

from cgene._core import runner
from cgene._core.errors import LimitError
from cgene._results.trajectories import Trajectories
from cgene.solvers._sampling.recorder import States
from cgene.solvers._sampling.simulation import Simulation, check_memory

MAX_PATHS = 10**6
MAX_EVENTS = 2 * 10**8
_BYTES_PER_EVENT = 44
_EVENTS_PER_BATCH = 2**21


def trace(simulation: Simulation, end: float, count: int) -> list[Trajectories]:
    """Runs the same cells twice: to count their events, and then to write them down."""
    if simulation.names:
        raise TypeError("simulate_paths cannot take a Network; use simulate at many times")
    if count > MAX_PATHS:
        raise LimitError(f"cells may be at most {MAX_PATHS:.0e} for paths; use simulate")
    work = simulation.work(end, traced=True)
    simulation.check_work(count, work)
    _check_events(count * (work - simulation.work(0.0)))
    cells, _ = simulation.populate(0, count)

    rehearsal, lengths = cells.copy(), np.full(count, 2, np.int64)  # the start and the end
    if end:
        rehearsal.trace(end, lengths)
    total, ends = int(lengths.sum()), lengths.cumsum()
    _check_events(total)

    times, events, firsts = np.zeros(total), States.empty(cells.staged, total), ends - lengths
    starts = States.of(cells)
    # These scattered writes make the system clear most of the memory, so they go in batches.
    for batch in np.array_split(np.arange(count), 1 + total // _EVENTS_PER_BATCH):
        runner.checkpoint(0.0)
        events.put(firsts[batch], States(values[batch] for values in starts))
    cursors = firsts + 1
    if end:
        cells.trace(end, cursors, times, events)
    times[cursors] = end
    events.put(cursors, States.of(cells))
    rows = map(slice, firsts.tolist(), ends.tolist())
    return [Trajectories._of(times[row], [values[row] for values in events]) for row in rows]


def _check_events(events: float) -> None:
    advice = "use fewer cells or a shorter time, or record set times with simulate"
    if not events <= MAX_EVENTS:
        raise LimitError(
            f"the paths would hold up to {events:.2g} events, and the limit is {MAX_EVENTS:.0e}; "
            f"{advice}"
        )
    check_memory(events * _BYTES_PER_EVENT, advice)
