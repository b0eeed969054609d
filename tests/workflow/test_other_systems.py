"""What Windows and macOS need of the workflow, as far as Linux can show it."""

import subprocess
import sys
from pathlib import PureWindowsPath
from types import SimpleNamespace

from tscpipe.engine import paths
from tscpipe.workflow.run import Run


def test_snakemake_is_given_forward_slashes(monkeypatch):
    monkeypatch.setattr(paths, "RESULTS", PureWindowsPath("results"))
    forced = []
    snakemake = SimpleNamespace(force=forced.extend)
    run = SimpleNamespace(root=PureWindowsPath("module"), _ours=set(), snakemake=snakemake)
    Run._claim(run, paths.product_file("spectra/a"))
    Run._force(run, paths.product_file("spectra/a"))
    assert forced == list(run._ours) == ["module/results/spectra/a.nc"]


def test_on_macos_jobs_are_not_forked_and_accelerate_has_one_thread():
    code = """
import os, pathlib, subprocess, sys, tempfile
sys.platform = "darwin"
from tscpipe.io.console import prepare_process
from tscpipe.workflow.launcher import Launcher
prepare_process()
lock = tempfile.TemporaryFile()
print(os.environ.get("VECLIB_MAXIMUM_THREADS"), Launcher(pathlib.Path(), lambda: lock))
"""
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.startswith("1 ")
    assert "tscpipe.workflow.runner" in printed
