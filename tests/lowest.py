"""Install the lowest version of each dependency that pyproject.toml allows, and use them all."""

import re
import subprocess
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parent.parent
TESTS = [
    "tests/io/test_inputs.py",
    "tests/io/test_storage.py",
    "tests/api/test_lost_work.py",
    "tests/systems/test_close_coupling.py::test_a_level_of_the_ion_is_selected_with_its_amplitudes",
    "tests/workflow/test_workflow.py::test_a_scan_grows_by_its_new_points_alone",
]

required = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
pins = [re.sub(r">=([\w.]+).*", r"==\1", requirement) for requirement in required]
with tempfile.TemporaryDirectory() as home:
    venv.create(home, with_pip=True)
    python = Path(home, "bin/python")
    install = ["pip", "install", "--quiet", *pins, "pytest", "hypothesis", "--editable", ROOT]
    subprocess.run([python, "-m", *install], check=True)
    subprocess.run([python, "-m", "pytest", "--quiet", *TESTS], cwd=ROOT, check=True)
