"""The command line without the seconds that a process of its own takes."""

import io
import warnings
from contextlib import redirect_stderr, redirect_stdout
from types import SimpleNamespace
from unittest import mock

from hybridbc import cli


def command(*words, terminal=False):
    out, err = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO()
    out.isatty = lambda: terminal
    with (
        mock.patch.object(cli, "_set_up_process"),
        warnings.catch_warnings(),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        code = cli.main(list(map(str, words)))
    out.flush()
    return SimpleNamespace(returncode=code, stdout=out.buffer.getvalue().decode(), stderr=err.getvalue())
