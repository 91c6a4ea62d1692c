#!/usr/bin/env bash
# Install hybridbc, MPICH and the test tools into .venv, then run the tests. Arguments go to pytest.
# With --quick, it runs a part of the tests of every area, and with --thorough the slowest cases too; tests/conftest.py has the rules.
set -euo pipefail
source "$(dirname "$0")/../launch/venv.sh"
use_venv mpich,dev

cd "$root"
# Hundreds of processes import the package, and PYTHONDONTWRITEBYTECODE would have each of them compile it.
python -m compileall -q hybridbc tests
python -m pytest --quiet --numprocesses auto --maxprocesses 4 "$@"
