"""The manual against the code."""

import re

import pytest
from helpers import ROOT

from tscpipe.numerics.bases import BASES
from tscpipe.numerics.propagators import PROPAGATORS
from tscpipe.numerics.settings import AfterPulse, Mask, Numerics
from tscpipe.observables.energies import EnergyGrid
from tscpipe.observables.harmonics.observable import Harmonics
from tscpipe.physics.pulses import ENVELOPES, TabulatedPulse
from tscpipe.physics.scaling import ScalingSettings
from tscpipe.physics.targets import TARGETS
from tscpipe.planning.case import Case
from tscpipe.planning.scan import Range, ScanSettings
from tscpipe.planning.study import ConfigFile
from tscpipe.studies.paper.claims.table import ClaimsTable
from tscpipe.studies.paper.figures import FIGURES
from tscpipe.systems.two_electron.settings import PairNumerics, SingleIonization

SECTIONS = {
    "A case": [Case],
    "atom": TARGETS.values(),
    "pulse": [*ENVELOPES.values(), TabulatedPulse],
    "spectrum": [EnergyGrid],
    "harmonics": [Harmonics],
    "numerics": [Numerics, PairNumerics],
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
