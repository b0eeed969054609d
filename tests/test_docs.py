"""The manual against the code."""

import doctest
import re
import runpy
import subprocess
import sys

import pytest
from helpers import ROOT

import tscpipe
from tscpipe.numerics.bases import BASES
from tscpipe.numerics.propagators import PROPAGATORS
from tscpipe.numerics.settings import Absorber, AfterPulse, Mask, Numerics
from tscpipe.observables.dynamics.grid import Grid
from tscpipe.observables.dynamics.observable import Dynamics
from tscpipe.observables.energies import EnergyGrid
from tscpipe.observables.harmonics.observable import Harmonics
from tscpipe.observables.views import VIEWS
from tscpipe.physics.projectile import Projectile
from tscpipe.physics.pulses import ENVELOPES, PulseTrain, TabulatedPulse
from tscpipe.physics.scaling import ScalingSettings
from tscpipe.physics.targets import TARGETS
from tscpipe.planning.case import Case
from tscpipe.planning.scan import Range, ScanSettings
from tscpipe.planning.study import ConfigFile
from tscpipe.studies.paper.claims.table import ClaimsTable
from tscpipe.studies.paper.figures import FIGURES
from tscpipe.systems.atom.targets import ShellComponent
from tscpipe.systems.close_coupling.settings import CoupledNumerics, NearSet
from tscpipe.systems.collision.settings import CollisionNumerics, IncomingPacket
from tscpipe.systems.two_electron.settings import PairNumerics, SingleIonization
from tscpipe.systems.two_electron_molecule.settings import PairMoleculeNumerics

SECTIONS = {
    "A case": [Case],
    "atom": TARGETS.values(),
    "pulse": [*ENVELOPES.values(), PulseTrain, TabulatedPulse],
    "spectrum": [EnergyGrid],
    "harmonics": [Harmonics],
    "atom.initial": [ShellComponent],
    "dynamics": [Dynamics],
    "dynamics.grid": [Grid],
    "numerics": [Numerics, PairNumerics, CoupledNumerics, CollisionNumerics, PairMoleculeNumerics],
    "numerics.near": [NearSet],
    "numerics.absorber": [Absorber],
    "numerics.packet": [IncomingPacket],
    "projectile": [Projectile],
    "numerics.splitting": [Mask],
    "numerics.single_ionization": [SingleIonization],
    "numerics.basis": BASES.values(),
    "numerics.scaling": [ScalingSettings],
    "numerics.propagator": PROPAGATORS.values(),
    "numerics.after_pulse": [AfterPulse],
    "A config file": [ConfigFile],
    "scans": [ScanSettings, Range],
    "figures and claims": [*FIGURES.values(), ClaimsTable],
}


def section(title):
    parts = re.split(
        r"(?m)^#+ (.*)$",
        "".join((ROOT / f"docs/{page}.md").read_text() for page in ("settings", "numerics")),
    )
    return dict(zip((name.replace("`", "") for name in parts[1::2]), parts[2::2], strict=True))[
        title
    ]


@pytest.mark.parametrize("title", SECTIONS)
def test_the_reference_lists_exactly_the_keys(title):
    first_cells = re.findall(r"(?m)^\| (`.*?) \|", section(title))
    documented = {key for cell in first_cells for key in re.findall(r"`(\w+)`", cell)}
    assert documented == {key for group in SECTIONS[title] for key in group.known_keys()}


@pytest.mark.parametrize(
    ("title", "registry"),
    [
        ("atom", TARGETS),
        ("pulse", ENVELOPES),
        ("numerics.basis", BASES),
        ("numerics.propagator", PROPAGATORS),
    ],
)
def test_the_reference_names_every_kind(title, registry):
    assert all(f"`{name}`" in section(title) for name in registry)


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *ROOT.glob("docs/*.md")], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("examples/gallery/*.yaml")), ids=lambda path: path.stem
)
def test_the_gallery_shows_its_files(path):
    assert path.read_text() in (ROOT / "docs/gallery.md").read_text()


def test_every_view_and_every_public_name_is_in_the_manual():
    results, reference = ((ROOT / f"docs/{n}.md").read_text() for n in ("results", "reference"))
    assert all(f"`{name}`" in results.partition("## Views")[2] for name in VIEWS)
    assert {*re.findall(r"### `(\w+)`", reference), "__version__"} == set(tscpipe.__all__)


def test_the_reference_is_that_of_the_docstrings():
    """`python docs/reference.py` writes it anew."""
    current = runpy.run_path(str(ROOT / "docs/reference.py"))["current"]
    assert current() == (ROOT / "docs/reference.md").read_text(encoding="utf-8")


def python_of(page):
    return "\n".join(re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text()))


# Those of the reference page run with the docstrings. The architecture's are a new system and a
# new observable, which check themselves.
EXAMPLES = [
    pytest.param(page, id=page.stem, marks=[] if page.stem == "architecture" else pytest.mark.slow)
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if python_of(page) and page.stem != "reference"
]


@pytest.mark.parametrize("page", EXAMPLES)
def test_the_python_of_a_page_runs_without_a_warning(page, tmp_path):
    if "distributed" in (code := python_of(page)):
        pytest.importorskip("distributed")
    (tmp_path / "page.py").write_text(code)
    done = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    assert "AccuracyWarning" not in done.stderr


@pytest.mark.slow
def test_the_examples_of_the_docstrings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(python_of(ROOT / "docs/reference.md"), shared := {})
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for name in set(tscpipe.__all__) - {"__version__"}:
        text = getattr(tscpipe, name).__doc__
        runner.run(doctest.DocTestParser().get_doctest(text, dict(shared), name, None, None))
    assert runner.tries > len(tscpipe.__all__)
    assert not runner.failures
