"""The command line. Heavy modules load only once the arguments have parsed."""

import errno
import functools
import logging
import os
import signal
import sys
import time
import traceback
import warnings
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from hybridbc.cli.arguments import parse
from hybridbc.cli.terminal import say
from hybridbc.errors import InputError, InputWarning, Stopped
from hybridbc.host.environment import check_system
from hybridbc.runtime.launcher import ignore_launcher, launched_as

_MODULES = {
    "girvan-newman": "removal_commands",
    "dismantle": "removal_commands",
    "info": "info",
    "convert": "convert",
    "generate": "convert",
    "doctor": "doctor",
    "compile": "precompile",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code: 0 done, 2 bad input, 1 other failure, 128 + a signal."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the shell
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    try:
        ignore_launcher("--no-mpi" in (sys.argv if argv is None else argv))  # so that a wrong argument is reported
        arguments = parse(argv)
        ignore_launcher(arguments.no_mpi)
        check_system()
        _set_up_process(arguments)
        return import_module(f"hybridbc.cli.{_MODULES.get(arguments.command, 'measure')}").run(arguments)
    except InputError as error:
        return _fail(2, f"error: {error}")
    except Stopped as stop:
        return _fail(128 + stop.signal, str(stop))
    except KeyboardInterrupt as stop:
        return _fail(128 + signal.SIGINT, str(stop) or "stopped by SIGINT")
    except MemoryError as error:
        return _fail(1, f"error: out of memory ({error}); set a lower --memory, or run on more nodes")
    except OSError as error:
        if error.errno == errno.EPIPE:  # the reader has all it wants, as `head` does
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 128 + signal.SIGPIPE
        return _fail(1, f"error: {error.strerror or error}")
    except Exception:
        if launched_as()[0] == 0:
            traceback.print_exc()
        return _fail(1, "error: this is a bug in hybridbc")


def _set_up_process(arguments: Namespace) -> None:
    from hybridbc.cli.signals import exit_on_signals

    exit_on_signals()
    # Both are read on import. Nothing here uses BLAS, and numba's limit would otherwise cap --threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if getattr(arguments, "method", None) == "levels" and 0 < getattr(arguments, "threads", 0) <= 1024:
        os.environ.setdefault("NUMBA_NUM_THREADS", str(arguments.threads))

    class Notices(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if not (arguments.quiet and record.name == "hybridbc.compile"):
                say(record.getMessage())

    logging.getLogger("hybridbc").handlers = [Notices()]
    say_once = functools.cache(say)
    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = lambda message, *_, **__: say_once(f"warning: {message}")


def _fail(code: int, message: str) -> int:
    say(message)
    if launched_as()[0] != 0:
        time.sleep(0.5)  # a launcher kills the rest when one rank fails, and rank 0 has yet to speak
    return code
