"""Install the package as a user does, unpinned and on the newest Python, and try it there.

That Python comes from conda-forge if micromamba or conda is at hand, or else from this machine.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
# These take half of the time, and try our own bookkeeping or physics rather than the libraries.
LEFT_OUT = (
    "released",
    "workflow/test_staleness.py",
    "workflow/test_reruns.py",
    "engine/test_checkpoints.py",
    "physics/test_tables.py",
    "physics/test_instruments.py",
    "systems/test_references.py",
    "systems/test_validity.py",
    "systems/test_error_bars.py",
    "systems/test_close_coupling.py",
    "systems/test_polarisation.py",
    "numerics/test_propagators.py",
)


def version_of(python):
    code = (
        "import sys, ensurepip; assert sys.version_info[3] == 'final'; print(*sys.version_info[:3])"
    )
    done = subprocess.run([python, "-c", code], capture_output=True, text=True)
    return tuple(map(int, done.stdout.split()))


def newest_python(home):
    found = [sys.executable, *Path.home().glob(".pyenv/versions/3.*/bin/python")]
    found += filter(None, (shutil.which(f"python3.{minor}") for minor in range(11, 30)))
    if tool := shutil.which("micromamba") or shutil.which("conda"):
        create = [tool, "create", "--yes", "--quiet", "--prefix", home / "conda"]
        if subprocess.run([*create, "--channel", "conda-forge", "python"]).returncode == 0:
            found.append(home / "conda/bin/python")
    return max(found, key=version_of)


def main(home):
    subprocess.run([newest_python(home), "-m", "venv", home / "env"], check=True)
    programs, work = home / "env/bin", home / "work"
    environment = {**os.environ, "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    environment.pop("PYTHONPATH", None)

    def run(*words, folder=ROOT):
        subprocess.run(words, cwd=folder, env=environment, check=True)

    run("pip", "install", "--quiet", ".", "pytest", "pytest-xdist", "hypothesis")
    run("python", "-c", "import sys, numpy; print(sys.version, 'NumPy', numpy.__version__)")
    run("tscpipe", "init", work)
    blocks = re.findall(r"(?ms)^```sh\n(.*?)^```", (ROOT / "README.md").read_text())
    example = re.findall(r"(?m)^tscpipe .*", "".join(blocks))
    assert example
    run("bash", "-ec", "\n".join(example), folder=work)
    parallel = ("--numprocesses", "auto", "--maxprocesses", "4", "--dist", "worksteal")
    run("pytest", "--quiet", *parallel, *(f"--ignore=tests/{name}" for name in LEFT_OUT))


with tempfile.TemporaryDirectory() as name:
    main(Path(name))
