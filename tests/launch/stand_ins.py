"""Shell commands that stand in for a scheduler's or a launcher's."""

import os

FOUR_DOMAINS = r"printf '# Node\n0\n0\n1\n1\n2\n2\n3\n3\n'"


def install(folder, **commands):
    """Write each command, and return an environment in which they come first."""
    for name, body in commands.items():
        (folder / name).write_text(f"#!/usr/bin/env bash\n{body}\n")
        (folder / name).chmod(0o755)
    return {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}


def mpiexec(version, body):
    return f'[ "$1" != --version ] || {{ echo "{version}"; exit; }}\n{body}'
