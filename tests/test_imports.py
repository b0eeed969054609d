"""The layers are checked by `make lint`. This looks within them."""

import ast
import graphlib
import json
import subprocess
import sys
from pathlib import Path

from helpers import QUICK

import tscpipe

SOURCE = Path(tscpipe.__file__).parent
MODULES = {
    ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in SOURCE.rglob("*.py")
}


def imported_by(path):
    """Within functions too, but not those that only a type checker makes."""
    nodes = list(ast.walk(ast.parse(path.read_bytes())))
    guards = [n for n in nodes if isinstance(n, ast.If) and ast.unparse(n.test) == "TYPE_CHECKING"]
    for node in set(nodes) - {line for guard in guards for line in guard.body}:
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                yield whole if whole in MODULES else node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_there_is_no_circle_of_imports():
    graph = {name: MODULES.keys() & set(imported_by(path)) for name, path in MODULES.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES) > 100


def test_a_small_run_leaves_the_slow_libraries_alone(tmp_path):
    """Where Dask is installed, xarray's writer imports it."""
    (tmp_path / "case.yaml").write_text(json.dumps(QUICK))
    code = "import sys, tscpipe.cli as c; c.main(); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code, "run", "case.yaml"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert (tmp_path / "case.nc").exists()
    assert "matplotlib" not in done.stdout.split()


def test_the_job_server_has_imported_what_each_of_its_workers_would(tmp_path):
    code = f"""
import pathlib, sys, tscpipe
from tscpipe.io.datasets import read_dataset, write_dataset
from tscpipe.workflow import server
server._warm_up(path := pathlib.Path("first.nc"))
before = set(sys.modules)
write_dataset(tscpipe.solve({QUICK!r}), path)
read_dataset(path)["dP_dE"].sum()
print(*{{name.partition(".")[0] for name in set(sys.modules) - before}})
"""
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert not {"dask", "xarray", "scipy", "pandas", "netCDF4"} & set(done.stdout.split())
