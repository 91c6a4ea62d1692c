"""Answering signals promptly, whatever the main thread is in the middle of.

Python runs handlers only between bytecodes, which a compiler or a sort can put off for many seconds. So a thread
hears of each signal at once, and ends the process unless a run is there to stop in good order.
"""

import os
import signal
import threading
import time

from hybridbc.cli.terminal import say
from hybridbc.host.files import discard_unfinished
from hybridbc.runtime.launcher import launched_as, launched_world
from hybridbc.runtime.watch import STOP_SIGNALS, Watch

_GRACE = 1.2  # seconds for a run with nothing to save


def exit_on_signals() -> None:
    """Also joins the launcher's world, even for a command that rank 0 does alone: only MPI knows that it exists."""
    if threading.current_thread() is not threading.main_thread():
        launched_world()
        return
    # MPI_Init holds the GIL, and waits for ever if another rank is dead. Only the default action can end it.
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_DFL)
    launched_world()
    heard, told = os.pipe()
    os.set_blocking(told, False)
    signal.set_wakeup_fd(told)
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: None)
    threading.Thread(target=_listen, args=(heard,), name="hybridbc-signals", daemon=True).start()


def _listen(heard: int) -> None:
    while (number := os.read(heard, 1)[0]) not in STOP_SIGNALS:
        pass
    if (watch := Watch.current) is not None:
        watch.note(number)
        while watch.saves and Watch.current is watch:
            time.sleep(0.05)
        time.sleep(_GRACE)
        if watch.answered:
            time.sleep(_GRACE)
    elif launched_as()[0] != 0:
        time.sleep(0.3)  # let rank 0 speak and tidy up before the launcher kills it
    if watch is None or not watch.answered:
        say(f"stopped by {signal.Signals(number).name}")
    discard_unfinished()
    os._exit(128 + number)
