"""Two electrons in a molecule: against published levels, helium, and two molecular ions."""

import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import H2, SMALL_H2, SMALL_PAIR, solve_quietly

import tscpipe
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.evolution import Evolution
from tscpipe.numerics.propagators.base import Conditions
from tscpipe.numerics.propagators.runge_kutta import RungeKutta
from tscpipe.planning.case import Case
from tscpipe.studies.h2 import EXACT_LEVELS
from tscpipe.systems.two_electron.photons import rough_ground_state
from tscpipe.systems.two_electron.strang import PairConditions, Strang
from tscpipe.systems.two_electron_molecule.initial import level_among
from tscpipe.systems.two_electron_molecule.setup import PairMoleculeSetup
from validation.references import REFERENCE, reference_case, share_of_allowance

GRID = Multiresolution(extent=48, width=4, degree=8, core_width=1.5, core_tolerance=1e-4)
PAIRS = "d3P_dshare_dOmega1_dOmega2"


def level(max_l, max_m, **keys):
    return level_among(tscpipe.Diatomic(**H2 | keys), GRID, max_l, max_m).energy


def small(atom=None, numerics=None, **keys):
    changed = {"atom": H2 | (atom or {}), "numerics": SMALL_H2["numerics"] | (numerics or {})}
    return SMALL_H2 | changed | keys


def gap(values, truth):
    return float(abs(values - truth).sum() / abs(truth).sum())


@pytest.fixture(scope="module")
def tilted():
    return solve_quietly(small({"axis": "40 deg"}))


@pytest.mark.parametrize("separation", EXACT_LEVELS)
def test_the_published_ground_state(separation):
    excess = level(4, 3, separation=separation) + 1 / separation - EXACT_LEVELS[separation]
    assert 0 < excess < 1e-3


def test_the_level_of_helium_hydride():
    known = json.loads((REFERENCE / "two_electron_molecules/heh.json").read_text())
    assert level(4, 2, **known["atom"]) == pytest.approx(known["initial_energy"], abs=1e-3)


def test_a_displaced_triplet_is_that_of_helium():
    atom = rough_ground_state(tscpipe.TwoElectrons(initial="2^3S")).energy
    found = level(3, 1, separation=0.6, charges=[2, 0], initial="triplet")
    assert found == pytest.approx(atom, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "outer"),
    [("b^3Sigma_u", "2p_sigma_u"), ("a ³Σg+", "2s_sigma_g"), ("1Sigma_u", "2p_sigma_u")],
)
def test_without_repulsion_a_level_is_the_sum_of_two_of_the_ion(name, outer):
    ions = [tscpipe.Diatomic(separation=1.4, initial=each).levels[0].energy for each in (0, outer)]
    assert level(4, 1, repulsion=0, initial=name) == pytest.approx(sum(ions), abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_split_step_meets_the_plain_one(seed):
    """For random nuclei, spins and tilts. One case has far waves."""
    random = np.random.default_rng(seed)
    atom = {
        "separation": random.uniform(1, 2),
        "charges": [1, 1 if seed else random.uniform(0.3, 0.8)],
        "axis": random.uniform(0.3, 1.2),
        "initial": ["singlet", "triplet"][seed % 2],
    }
    numerics = {"basis": {"extent": 18, "width": 3, "degree": 4, "core_width": 4}, "photons": 2}
    if seed == 2:
        numerics |= {"max_l": 1, "far_l": 2, "propagator": {"method": "split", "ion_extent": 9}}
    pulse = {"omega": 12, "peak_field": 3, "cycles": 1}
    case = Case.parse(small(atom, numerics, pulse=pulse, double_ionization=False))
    setup = PairMoleculeSetup.of(case.atom, case.pulse, case.numerics, both=False)
    space = setup.space_at()
    state = np.exp(1j * random.uniform(0, 0.3, space.shape))
    space.multiply(state, space.places**2 * np.exp(-(space.places**2)))
    space.restore_exchange(state)
    state /= space.norm(state) ** 0.5

    def flown(settings, conditions, hamiltonian):
        evolution = Evolution(hamiltonian, settings, conditions, setup.laser.start, state)
        evolution.run(setup.laser.end)
        return evolution.packet

    hamiltonian, split = setup.hamiltonian(space), Strang(max_step=0.01)
    plain = flown(RungeKutta(tolerance=1e-6), Conditions(), hamiltonian)
    unrepelled = replace(hamiltonian, space=replace(space, repulsion=0.0))
    errors = [
        space.norm(flown(split, PairConditions(), h) - plain) ** 0.5
        for h in (hamiltonian, unrepelled)
    ]
    assert errors[0] < 2e-3 < 0.1 < errors[1]


def test_without_repulsion_it_is_two_molecular_ions():
    """Each takes a photon, so the joint spectrum is a product."""
    pulse = {"omega": 2.4, "intensity": 1e13, "cycles": 6}
    energies = {"min": 0.2, "max": 2.2, "points": 30}
    ion = {"kind": "diatomic", "separation": 1, "axis": "x"}
    numerics = {
        "basis": SMALL_H2["numerics"]["basis"] | {"extent": 36},
        "max_l": 3,
        "max_total_l": 4,
        "after_pulse": {"duration": 30, "basis": SMALL_H2["numerics"]["basis"] | {"extent": 56}},
        "photons": 2,
        "scaling": {"asymptotic_velocity": 0.06, "exponent": 1, "start": 17},
        "splitting": {"centre": 18, "width": 2.5, "interval": 1.2, "max_energy": 3},
        "single_ionization": {"levels": 1, "duration": 25},
    }
    pair = solve_quietly(small(ion | {"repulsion": 0}, numerics, pulse=pulse, spectrum=energies))
    one = tscpipe.solve({"atom": ion, "pulse": pulse, "spectrum": energies})
    assert gap(pair.d2P_dE1dE2.values, np.outer(one.dP_dE, one.dP_dE)) < 0.02
    assert gap(pair.d2P_dEdOmega, 2 * one.d2P_dEdOmega) < 0.01
    assert gap(pair.dP_dE, 2 * one.dP_dE) < 0.01


@pytest.mark.slow
def test_without_repulsion_it_streaks_as_two_molecular_ions():
    probe = {"omega": 1.9, "intensity": 1e12, "cycles": 5, "delay": 3}
    light = {
        "pulse": [probe, {"omega": 0.2, "intensity": 2e13, "cycles": 1.5}],
        "spectrum": {"min": 0.05, "max": 1.5, "points": 30},
        "dynamics": {"points": 20},
        "harmonics": {"min": 1, "max": 2.6},
    }
    ion = {"kind": "diatomic", "separation": 1.2}
    case = {"atom": H2 | ion | {"repulsion": 0}, **light, "double_ionization": False}
    pair, one = solve_quietly(case | {"accuracy": 0.1}), solve_quietly({"atom": ion, **light})
    assert "far_l" in json.loads(pair.numerics)
    assert gap(pair.d2P_dEdOmega_channel.sel(ion_level=1), 2 * one.d2P_dEdOmega) < 0.02
    assert gap(pair.dipole, 2 * one.dipole) < 0.01
    assert gap(pair.harmonic_spectrum, 4 * one.harmonic_spectrum) < 0.03
    assert gap(1 - pair.survival_history, 1 - one.survival_history**2) < 0.01


def test_a_charge_of_zero_makes_it_helium():
    """With the same waves. The small displacement mixes them, and the tilt every M."""
    basis = SMALL_PAIR["numerics"]["basis"] | {"core_width": 0.5, "core_tolerance": 1e-6}
    numerics = SMALL_PAIR["numerics"] | {"max_l": 2, "basis": basis}
    helium = solve_quietly(SMALL_PAIR | {"numerics": numerics})
    atom = {"separation": 0.2, "charges": [2, 0], "axis": [1, 2, 2]}
    numerics |= {"max_m": 2, "max_total_l": 2, "photons": 1}
    numerics["scaling"] = {"asymptotic_velocity": 0.125, "exponent": 1, "start": 8}
    numerics["after_pulse"] = {"duration": 30, "basis": numerics["basis"] | {"extent": 34}}
    found = solve_quietly(SMALL_PAIR | {"atom": H2 | atom, "numerics": numerics})
    assert float(found.initial_energy) == pytest.approx(float(helium.initial_energy), abs=3e-4)
    assert found.ion_energy.values == pytest.approx(-2 / np.array([1, 4, 9]), abs=1e-3)
    assert gap(found.single_ionization, helium.single_ionization) < 0.01
    assert gap(found.d2P_dE1dE2, helium.d2P_dE1dE2) < 0.05
    for phi_1 in (0, 60):
        ours, theirs = (tscpipe.pair_angles(each, 65, 0.3, phi_1=phi_1) for each in (found, helium))
        assert float(abs(ours - theirs).max() / theirs.max()) < 0.05


@pytest.mark.exhaustive
def test_a_displaced_helium_meets_the_reference_of_helium():
    case = reference_case("two_electrons/helium_100ev")
    atom = H2 | {"separation": 0.6, "charges": [2, 0]}
    assert share_of_allowance(tscpipe.solve(case | {"atom": atom}), "helium_100ev") <= 1


def test_turning_the_molecule_and_the_field_together_turns_the_result(tilted):
    """By 120 degrees about (1, 1, 1), which takes x to y, y to z and z to x."""
    sine, cosine = np.sin(np.radians(40)), np.cos(np.radians(40))
    pulse = SMALL_H2["pulse"] | {"polarization": "x"}
    turned = solve_quietly(small({"axis": [cosine, sine, 0]}, pulse=pulse))
    for name in ("dP_dE_channel", "d2P_dE1dE2", PAIRS):
        assert gap(turned[name], tilted[name]) < 1e-5
    before = tilted.d2P_dEdOmega.sel(theta=60, phi=0)
    assert gap(turned.d2P_dEdOmega.sel(theta=90, phi=60).values, before.values) < 1e-6
    assert gap(tilted.d2P_dEdOmega.sel(theta=60, phi=180).values, before.values) > 0.1
    own = [tscpipe.in_molecular_frame(each).d2P_dEdOmega_channel for each in (turned, tilted)]
    assert gap(*own) < 1e-6


def test_the_pairs_directions_add_up(tilted):
    table = tilted[PAIRS].astype(float)
    for name in ("theta_1", "theta_2"):
        step = np.radians(float(table[name][1]))
        table = (table * np.sin(np.radians(table[name]))).sum(name) * step
    mean = table.mean("phi_2").integrate("phi_1") / 180 * (2 * np.pi) ** 2
    assert gap(mean.values, tilted.dP_dshare.values[::2]) < 0.02
    with pytest.raises(tscpipe.InputError, match="phi_1: 45"):
        tscpipe.pair_angles(tilted, phi_1=45)


def test_the_ions_levels_count_from_one_and_keep_their_amplitudes(tilted):
    names = "1s_sigma_g", "2p_sigma_u", "2p_pi_u", "2s_sigma_g"
    exact = [tscpipe.Diatomic(separation=1.4, initial=name).levels[0].energy for name in names]
    assert tilted.ion_energy.sel(ion_level=[1, 2, 3, 4]).values == pytest.approx(exact, abs=2e-2)
    waves = tscpipe.partial_amplitudes(tilted.sel(ion_level=3))
    assert waves.ion_m.values.tolist() == [1, -1]
    total = (abs(waves) ** 2).sum(["ion_state", "l", "m"])
    assert gap(total, tilted.dP_dE_channel.sel(ion_level=3)) < 1e-9


@pytest.mark.parametrize("view", ["spectrum", "pair_angles", "polar"])
def test_the_pictures(tilted, view, tmp_path):
    tscpipe.plot(tilted, view, output=tmp_path / "picture.png")
    assert (tmp_path / "picture.png").stat().st_size > 10_000


def test_a_gas_has_the_mean_of_one_along_and_two_across(monkeypatch):
    """For one photon that is exact. Every run has the same small numerics here."""
    numerics = Case.parse(SMALL_H2).numerics
    monkeypatch.setattr(
        "tscpipe.systems.two_electron_molecule.system.PairMoleculeRefinement.choices",
        lambda self, number: {"scattering": numerics},
    )
    case = {key: own for key, own in SMALL_H2.items() if key != "numerics"}
    gas = solve_quietly(case | {"atom": H2 | {"axis": "all"}, "accuracy": 0.5})
    along, across = (solve_quietly(small({"axis": axis})) for axis in "zx")
    for name in ("dP_dE_channel", "double_ionization", "d2P_dE1dE2", "dP_dcos"):
        assert gap(gas[name], (along[name] + 2 * across[name]) / 3) < 5e-3
    assert tscpipe.pair_angles(gas, 90).shape == (37, 7)
    assert tscpipe.anisotropy(gas.sel(ion_level=1)).notnull().all()
    assert np.isfinite(tscpipe.cross_section(gas).error).all()


def cross_section_cases():
    for name in ("h2", "heh"):
        known = json.loads((REFERENCE / f"two_electron_molecules/{name}.json").read_text())
        for row, (field, axis) in ((r, f) for r in known["cross_sections"] for f in AXES.items()):
            mark = pytest.mark.slow if (row["ev"], axis) == (45, "x") else pytest.mark.exhaustive
            case = known["atom"] | {"axis": axis}, row["ev"], row[field], row["uncertainty"]
            yield pytest.param(*case, marks=mark, id=f"{name} {field} {row['ev']}")


AXES = {"along": "z", "across": "x"}


@pytest.mark.parametrize(("atom", "ev", "known", "uncertainty"), list(cross_section_cases()))
def test_the_reference_cross_sections(atom, ev, known, uncertainty):
    pulse = {"photon_energy": f"{ev} eV", "intensity": 1e10, "cycles": 8}
    both = ev == 75  # The others lie below the threshold of double ionization.
    result = tscpipe.solve({"atom": atom, "pulse": pulse, "double_ionization": both})
    sigma = tscpipe.in_ev_and_fs(tscpipe.cross_section(result))
    found, error = (float(own.interp(photon_energy=ev)) for own in (sigma, sigma.error))
    assert abs(found - known) < min(3e-2 * known, 2 * error) + uncertainty * known


@pytest.mark.exhaustive
@pytest.mark.parametrize(("axis", "published"), [("z", 6.3891), ("x", 4.5794)])
def test_the_polarisabilities(axis, published):
    """After Raj, Hamaguchi and Witek, J. Chem. Phys. 148, 104308 (2018).

    The fit parts the static value from its dispersion.
    """
    pulse = {"omega": 0.035, "intensity": 1e8, "cycles": 1}
    case = {"atom": H2 | {"axis": axis}, "pulse": pulse, "spectrum": False, "accuracy": 1e-2}
    result = tscpipe.solve(case | {"dynamics": {"points": 41}})
    laser, times = Case.parse(case | {"dynamics": True}).laser, result.t.values
    inside = abs(times) < 0.8 * laser.end  # The envelope's kinks set the molecule ringing.
    columns = np.transpose([laser.vector(times, order)[2] for order in (1, 3)])
    found = np.linalg.lstsq(columns[inside], result.dipole.sel(axis="z").values[inside])[0][0]
    assert found == pytest.approx(published, rel=1e-2)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"atom": H2 | {"electrons": 3}}, "electrons: 3 is not allowed"),
        ({"atom": H2 | {"electrons": 1, "repulsion": 1}}, "it takes two electrons"),
        ({"atom": H2 | {"initial": "2p_pi_u"}}, "not a low level of two electrons"),
        ({"atom": H2 | {"initial": "B^3Sigma_u"}}, "another symmetry"),
        ({"atom": H2 | {"initial": "2^1Sigma"}}, "needs its parity"),
        ({"atom": H2 | {"initial": "1Sigma_u", "charges": [2, 1]}}, "no g and u"),
        ({"atom": H2 | {"m": 1}}, "start in a Sigma level"),
        ({"atom": H2 | {"charges": [2, -1]}}, "none may be negative"),
        ({"atom": H2 | {"charges": [0.3, 0.3]}}, "do not bind a second electron"),
        ({"atom": H2 | {"separation": 20}}, "at most 10 bohr"),
        ({"pulse": SMALL_H2["pulse"] | {"ellipticity": 1}}, "only in a linear field"),
        ({"pulse": {"wavelength": "800 nm", "intensity": 3e14, "cycles": 6}}, "GB of memory"),
        ({"numerics": SMALL_PAIR["numerics"]}, "max_m: this key is missing"),
        (small(numerics={"scaling": {"asymptotic_velocity": 1}}), "would move the nuclei"),
        (small(numerics={"far_l": 5}), "far_l"),
        ({"double_ionization": False, "pair_accuracy": 0.1}, "pair_accuracy"),
    ],
)
def test_what_is_refused(changes, words):
    with pytest.raises(tscpipe.InputError, match=words):
        tscpipe.solve({"atom": H2, "pulse": SMALL_H2["pulse"], **changes})


def test_a_long_field_is_warned_of():
    pulse = {"photon_energy": "20 eV", "intensity": 1e10, "fwhm": "6 fs"}
    case = Case.parse({"atom": H2, "pulse": pulse, "double_ionization": False})
    assert "H₂ vibrates in 8 fs" in case.system.warnings[0]
    assert Case.parse(json.loads(json.dumps(case.resolved()))).atom == case.atom
