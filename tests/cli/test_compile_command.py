"""Compiling ahead of time. The whole list takes minutes, so one process runs a part of it."""

from processes import python

from hybridbc.catalogue import measures
from hybridbc.cli.precompile import every_trial

LIGHT_CALL = "import hybridbc as hb; print(hb.harmonic(hb.grid(3, 3)).report['plan']['search'])"
ONE_TRIAL = """
from functools import partial
import hybridbc as hb
from hybridbc.cli import main, precompile
precompile.every_trial = lambda everything: [partial(hb.harmonic, hb.grid(3, 3))]
raise SystemExit(main(["compile"]))
"""
READ_ONLY = """
from hybridbc.host import cache
cache.cache_folder = lambda: None
"""


def test_what_it_compiles_serves_a_later_process_that_cannot_write(tmp_path):
    env = {"HYBRIDBC_CACHE_DIR": str(tmp_path)}
    assert python(LIGHT_CALL, env=env).stdout == "arrays\n"
    assert str(tmp_path) in python(ONE_TRIAL, env=env).stderr
    later = python(READ_ONLY + LIGHT_CALL, env=env)
    assert (later.stdout, later.stderr) == ("elevator\n", "")


def test_every_measure_is_on_the_list():
    named = {trial.args[0] for trial in every_trial(everything=False)}
    assert named >= {measure.name for measure in measures()}
