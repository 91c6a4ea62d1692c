"""The command line, but it pauses in the middle of writing a file, so that a kill can be aimed there:

    python -m pausing FILE WRITING STAGE ARGUMENTS

WRITING counts from 1. While it waits, the file `paused` exists in the current folder; removing that lets it go on.
"""

import builtins
import io
import sys
import time
from pathlib import Path

STAGES = ["half written", "written", "about to be renamed"]
PAUSED = "paused"


class Pause:
    def __init__(self, name, writing, stage):
        self._name, self._writings_left, self._stage = name, writing, stage
        self._open = builtins.open

    def at(self, stage):
        if self._writings_left == 0 and stage == self._stage:
            self._stage = None
            Path(PAUSED).touch()
            while Path(PAUSED).exists():
                time.sleep(0.01)

    def open(self, file, mode="r", *more, **named):
        if self._name not in str(file) or not {"w", "x"} & set(mode):
            return self._open(file, mode, *more, **named)
        self._writings_left -= 1
        return _Stream(io.FileIO(file, mode.replace("b", "")), self)

    def audit(self, event, arguments):
        if event == "os.rename" and self._name in str(arguments[1]):
            self.at("about to be renamed")


class _Stream(io.BufferedWriter):
    def __init__(self, file, pause):
        super().__init__(file)
        self._pause = pause

    def write(self, data):
        data = bytes(data)
        super().write(data[: len(data) // 2])
        super().flush()
        if self.tell() > 100:  # past the header
            self._pause.at("half written")
        return len(data) // 2 + super().write(data[len(data) // 2 :])

    def flush(self):
        super().flush()
        self._pause.at("written")


if __name__ == "__main__":
    from hybridbc.cli import main

    pause = Pause(sys.argv[1], int(sys.argv[2]), sys.argv[3])
    builtins.open = pause.open
    sys.addaudithook(pause.audit)
    sys.exit(main(sys.argv[4:]))
