"""Carrying a job through on an engine, in rounds between which it can be saved or stopped."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from hybridbc.engines.job import Engine, Job
from hybridbc.errors import InputError, Stopped
from hybridbc.host.files import PathLike
from hybridbc.host.stopwatch import Stopwatch
from hybridbc.kernels.work_queue import ABANDON, GO, HALT, PAUSE
from hybridbc.options import RunOptions
from hybridbc.prepare.problem import Sums
from hybridbc.runtime import checkpoint
from hybridbc.runtime.checkpoint import Checkpoint
from hybridbc.runtime.progress import Progress, progress_display
from hybridbc.runtime.ranges import Ranges
from hybridbc.runtime.schedule import Monitor
from hybridbc.runtime.watch import STOP_SIGNALS, TIME_IS_UP, Watch
from hybridbc.runtime.world import World, agreed

_SHORTEST_ROUND = 0.02  # seconds, so that any interval leaves time for work


class Traversal:
    """Collective. `until` may be called again and again, for sampling that decides when it has enough.

    The root keeps the state, unless it is `divided`: then each rank keeps its ranges of the units and of the sums.
    """

    def __init__(
        self,
        engine: Engine,
        state: Any,
        options: RunOptions,
        world: World,
        watch: Watch,
        show: Progress,
        clock: Stopwatch,
        trial: bool,
        divided: bool,
        combine: np.ufunc = np.add,
    ) -> None:
        self._combine = combine
        self.engine, self._trial, self._divided = engine, trial, divided
        self._state: Checkpoint = state
        self._keeps = world.is_root or divided
        self._options, self._world, self._watch, self._show, self._clock = options, world, watch, show, clock
        done = np.flatnonzero(state.done if self._keeps else [])
        self._first_unit = Ranges.of(world, len(state.done)).start if divided else 0
        resumed, begun = world.all_numbers(len(done), self._first_unit + done[-1] + 1 if len(done) else 0).T
        self.resumed_units, self.begun = int(resumed.sum()), int(begun.max())
        self.saves = 0
        self._unsaved = self._has_run = False
        self._schedule_save()

    def until(self, units: int | None = None) -> Sums:
        """The sums of the first so many units, on every rank or divided. No later unit may have been begun."""
        world, pending, own = self._world, np.empty(0, np.uint32), 0
        if self._keeps:
            pending = self.engine.order
            pending = pending if units is None else pending[pending < max(units - self._first_unit, 0)]
            own = len(pending)
        while True:
            pending = pending[~self._state.done[pending]] if self._keeps else pending
            ranks = world.all_numbers(own, len(pending), self._watch.reason_to_stop(), self._watch.time_to_save())
            (total, left), (reason, save) = ranks[:, :2].sum(axis=0).astype(int).tolist(), ranks[:, 2:].max(axis=0)
            if reason and left:
                self._stop(int(reason), 1 - left / total)
            if save:
                self.save()
            if not left:
                break
            self._run_round(pending, total - left, total)
        sums: Sums = {}
        with world.together(), self._clock.phase("collect"):
            if world.is_root:
                self._show(total, total)
            if self._divided:
                return self._state.sums
            if world.is_root:
                # Only a job that may go on needs its sums kept apart.
                totals = {name: values if units is None else values.copy() for name, values in self._state.sums.items()}
                sums = self.engine.restore(totals)
        return {name: world.root_array(sums.get(name)) for name in world.root_object(list(sums))}

    def save(self) -> None:
        if (
            self._watch.saves
            and self._options.checkpoint is not None
            and (self._unsaved or not self.saves + self.resumed_units)
        ):
            with self._clock.phase("checkpoint"):
                if self._divided:
                    checkpoint.save_divided(self._options.checkpoint, self._state, self._world)
                with self._world.together():
                    if self._world.is_root and not self._divided:
                        checkpoint.save(self._options.checkpoint, self._state)
            self.saves, self._unsaved = self.saves + 1, False
        self._schedule_save()

    def _run_round(self, pending: np.ndarray, finished: int, total: int) -> None:
        watch, earliest = self._watch, time.monotonic() + _SHORTEST_ROUND

        def urgency() -> int:
            if watch.reason_to_stop():
                return HALT if watch.saves else ABANDON
            return PAUSE if watch.time_to_save() and time.monotonic() > earliest else GO

        monitor = Monitor(urgency, lambda count: self._show(finished + count, total))
        communicating = self._world.traffic.seconds
        with self._clock.phase("traverse"):
            done, sums = self.engine.advance(pending, monitor)
        self._clock.seconds["communication"] += self._world.traffic.seconds - communicating
        self._unsaved = True
        if self._divided and not (self.resumed_units or self._has_run):
            self._state.sums.update(sums)  # adding them would touch the pages of a second copy
        elif self._keeps:
            for name, values in sums.items():
                self._combine(self._state.sums[name], values, out=self._state.sums[name])
        if self._keeps:
            self._state.done |= done
        self._has_run = True

    def _schedule_save(self) -> None:
        if self._watch.saves and self._world.is_root:
            self._watch.save_at = time.monotonic() + self._options.checkpoint_every

    def _stop(self, reason: int, fraction: float) -> None:
        self.save()
        self._watch.answered = True
        when = f"at {fraction:.1%}" + " of the pilot sample" * self._trial
        if self._watch.saves:
            when += f"; saved in {self._options.checkpoint}, and the same command resumes"
        raise stopped_by(reason, when)


def check_time(options: RunOptions, world: World) -> None:
    """Collective. Stop before preparing a graph if the time is up."""
    if options.time_limit is not None and world.greatest(time.monotonic() >= options.started + options.time_limit)[0]:
        raise stopped_by(TIME_IS_UP, "before the graph was prepared; raise --time-limit (time_limit=)")


def stopped_by(reason: int, when: str) -> BaseException:
    cause = "the time limit" if reason == TIME_IS_UP else signal.Signals(reason).name
    message = f"stopped by {cause} {when}"
    return agreed(KeyboardInterrupt(message) if reason == signal.SIGINT else Stopped(reason, message))


@contextmanager
def traversal_of(
    job: Job,
    make_engine: Callable[[list[str] | None], Engine],
    graph_fingerprint: Callable[[], str],
    options: RunOptions,
    world: World,
    clock: Stopwatch,
    *,
    trial: bool = False,
    afresh: bool = False,
    divided: bool = False,
) -> Iterator[Traversal]:
    """`make_engine` takes the reductions that a checkpoint was made with, or None.

    A `trial` can be stopped like any other, but is not saved. One begun `afresh` saves over what the checkpoint holds.
    """
    # Without a checkpoint only Ctrl-C is caught, and only so that the ranks stop together.
    catches = STOP_SIGNALS if options.checkpoint is not None else STOP_SIGNALS[: world.size > 1]
    path, saved = None if trial else options.checkpoint, None
    identity = job.fingerprint(world if divided else None) if path is not None or world.size > 1 else {}
    first, *others = world.all_objects(identity)
    if differing := [name for name in first if any(other[name] != first[name] for other in others)]:
        problem = f"the ranks disagree on the {differing[0]}"
        raise agreed(InputError(f"{problem}; every rank must pass the same options, the seed among them"))
    with ExitStack() as stack:
        if path is not None:
            with clock.phase("checkpoint"):
                identity = {"graph": graph_fingerprint(), **identity}
                with world.together():
                    if world.is_root:
                        stack.enter_context(checkpoint.holding(path))
                        saved = None if afresh else _load(path, identity, job, mapped=divided)
        with clock.phase("prepare"):
            engine = make_engine(world.root_object(saved.reductions if saved else None))
        state = None
        with world.together():
            if world.is_root or divided:
                sums = {name: np.zeros(length) for name, length in engine.channels.items()}
                state = Checkpoint(identity, engine.reductions, np.zeros(engine.units, bool), sums)
        lengths = _lengths(state) if state else {}
        if divided:
            lengths = dict(zip(lengths, world.all_numbers(*lengths.values()).sum(axis=0).tolist(), strict=True))
        with world.together():
            if saved is not None and (saved.reductions, _lengths(saved)) != (engine.reductions, lengths):
                raise InputError(f"the checkpoint {path} does not fit this job; delete it to start over")
        if state and divided:
            checkpoint.deal_out(saved, state, world)
            saved = None
        with clock.phase("prepare"):
            engine.compile()
        deadline = None if options.time_limit is None else options.started + options.time_limit
        watch = stack.enter_context(Watch(catches, deadline, saves=path is not None))
        show = stack.enter_context(progress_display(options.progress if world.is_root else False))
        yield Traversal(engine, saved or state, options, world, watch, show, clock, trial, divided, job.combine)


def _load(path: PathLike, identity: dict[str, Any], job: Job, mapped: bool) -> Checkpoint | None:
    """Checkpoints of version 0.1.0 name no purpose. Their paths credited 0 or 1, which are their own squares."""
    if (saved := checkpoint.load(path, {"graph": identity["graph"]}, mapped)) is None:
        return None
    if (purpose := saved.job.get("purpose")) not in (None, job.purpose):
        remedy = "give another checkpoint path, or delete it to start over"
        raise InputError(f"the checkpoint {path} belongs to a run for {purpose}; {remedy}")
    if any(saved.job.get(name) != value for name, value in identity.items() if name != "purpose"):
        checkpoint.load(path, {**identity, "purpose": purpose})  # which words the refusal
    if job.pairs and list(saved.sums) == ["through"]:
        saved.sums["squares"] = saved.sums["through"].copy()
    return saved


def _lengths(state: Checkpoint) -> dict[str, int]:
    return {"done": len(state.done), **{name: len(values) for name, values in state.sums.items()}}
