"""Two nuclei, against published values, the references, and the atom that they contain."""

import json

import numpy as np
import pytest
from helpers import error, reference, solve_quietly
from hypothesis import given
from hypothesis import strategies as st

import tscpipe
from tscpipe.studies.molecules import PUBLISHED
from tscpipe.systems.molecule.levels import find_level
from tscpipe.systems.molecule.orientations import rule
from validation.random_cases import check, random_molecule_case
from validation.references import REFERENCE

# After javierelpianista/h2p-benchmarks, doi:10.5281/zenodo.5044229: 1sσg, 2pσu and 2pπu.
LEVELS = {
    1.4: (-1.284269242342, -0.612079976427, -0.456325986781),
    2.0: (-1.102634214495, -0.667534392202, -0.428771819896),
    4.0: (-0.796084883713, -0.695550639360, -0.350824644115),
}
XUV = {"omega": 2, "intensity": 1e13, "cycles": 3}
QUICK = {"pulse": XUV, "spectrum": {"min": 0.05, "max": 2, "points": 40}, "accuracy": 1e-2}
SMALL = {"basis": {"extent": 45, "width": 5}, "max_l": 7}


def molecule(**keys):
    return {"kind": "diatomic", "separation": 2, **keys}


def directions_error(result, columns):
    def error_of(name):
        words = name.split("_")
        place = dict(zip(words[::2], map(float, words[1::2]), strict=True))
        return abs(result.d2P_dEdOmega.sel(place) - columns[name]).sum(), columns[name].sum()

    gaps, sums = np.array([error_of(n) for n in columns.dtype.names if n.startswith("theta")]).T
    return gaps.sum() / sums.sum()


@pytest.mark.parametrize("separation", LEVELS)
def test_the_published_levels(separation):
    names = ("1s_sigma_g", "2pσu", "2p pi")
    found = [tscpipe.Diatomic(separation=separation, initial=n).levels[0].energy for n in names]
    assert found == pytest.approx(LEVELS[separation], abs=1e-10)
    assert find_level(separation, (1.0, 1.0), 0, 1).energy == pytest.approx(found[1], abs=1e-10)


def test_the_level_of_helium_hydride():
    assert find_level(2.0, (2.0, 1.0), 0, 0).energy == pytest.approx(-2.512193016590, abs=1e-10)


@given(st.floats(0.1, 8), st.floats(0.5, 3), st.integers(0, 1), st.booleans())
def test_one_nucleus_has_the_levels_of_an_atom(separation, charge, m, is_first):
    charges = (charge, 0.0) if is_first else (0.0, charge)
    assert find_level(separation, charges, m, 0).energy == pytest.approx(
        -((charge / (m + 1)) ** 2) / 2, rel=1e-8
    )


@pytest.mark.parametrize(
    ("name", "accuracy"),
    [
        ("parallel_xuv", 1e-5),
        ("heteronuclear", 1e-5),
        ("tilted_uv", 1e-3),
        pytest.param("stretched_800nm", 1e-3, marks=pytest.mark.slow),
        *(
            pytest.param(name, 1e-3, marks=pytest.mark.exhaustive)
            for name in ("parallel_xuv", "heteronuclear")
        ),
        *(
            pytest.param(name, 1e-5, marks=pytest.mark.exhaustive)
            for name in ("tilted_uv", "stretched_800nm")
        ),
    ],
)
def test_the_references(name, accuracy):
    known, columns = reference(f"molecules/{name}")
    result, unsure = tscpipe.solve({**known["case"], "accuracy": accuracy}), known["uncertainty"]
    assert error(result.dP_dE, columns["dP_dE"]) < min(accuracy, 2 * result.error_estimate) + unsure
    assert directions_error(result, columns) < 10 * (accuracy + unsure)
    assert result.survival == pytest.approx(known["survival"], abs=accuracy)
    assert ("phi" in result.dims) == ("axis" in known["case"]["atom"])
    if "harmonics" in known["case"]:
        light = np.loadtxt(REFERENCE / f"molecules/{name}_harmonics.csv", delimiter=",", skiprows=1)
        assert error(result.harmonic_spectrum, light[:, 1]) < accuracy


@pytest.mark.parametrize(
    ("name", "axis"),
    [
        ("hydrogen_xuv", "z"),
        pytest.param("crossed", [1, 2, 2], marks=pytest.mark.exhaustive),
        pytest.param("hydrogen_12cycles", "z", marks=pytest.mark.exhaustive),
    ],
)
def test_one_charge_meets_the_atoms_references(name, axis):
    known, columns = reference(name)
    result = tscpipe.solve({**known["case"], "atom": molecule(charges=[1, 0], axis=axis)})
    assert error(result.dP_dE, columns["dP_dE"]) < 1e-3
    if len(columns.dtype.names) > 2:
        assert directions_error(result, columns) < 1e-2


def test_a_displaced_atom_in_crossed_fields_with_a_mask_has_the_atoms_observables():
    pulses = [
        {"omega": 0.6, "intensity": 2e14, "cycles": 4},
        {"omega": 0.9, "intensity": 2e14, "cycles": 5, "polarization": "x"},
    ]
    mask = {"centre": 30, "width": 4, "interval": 9, "max_energy": 1.6}
    numerics = {
        "basis": {"extent": 60, "width": 6},
        "max_l": 8,
        "splitting": mask,
        "propagator": {"method": "gauss", "max_step": 0.8},
    }
    line = {"x": {"min": -3, "max": 3, "points": 4}}
    case = {
        "pulse": pulses,
        "numerics": numerics,
        "spectrum": {"min": 0.05, "max": 1.4, "points": 40},
        "harmonics": True,
    }
    case["dynamics"] = {"points": 4, "max_level": -0.1, "density": True, "grid": line}
    atom = solve_quietly({**case, "atom": "hydrogen"})
    line["x"] = {"min": -2.5, "max": 3.5, "points": 4}
    moved = solve_quietly({**case, "atom": molecule(separation=1, charges=[1, 0], axis="x")})
    for name in ("dP_dE", "d2P_dEdOmega", "harmonic_spectrum", "density", "survival_history"):
        assert error(moved[name], atom[name]) < 2e-3, name
    assert (moved.dipole - atom.dipole).values == pytest.approx(
        np.tile([0.5, 0, 0], (4, 1)), abs=2e-3
    )
    assert moved.population.sum() == pytest.approx(float(atom.population.sum()), abs=1e-5)


def test_a_small_separation_gives_the_helium_ion():
    case = {**QUICK, "pulse": {**XUV, "omega": 3}, "accuracy": 1e-4}
    united = tscpipe.solve({**case, "atom": molecule(separation=1e-3)})
    atom = tscpipe.solve({**case, "atom": {"kind": "hydrogen", "charge": 2}})
    assert error(united.d2P_dEdOmega, atom.d2P_dEdOmega) < 1e-4
    delays = [tscpipe.wigner_delay(each).sel(l=1) for each in (united, atom)]
    assert abs(delays[0] - delays[1]).max() < 1e-3


@pytest.mark.parametrize("m", [0, 1])
def test_turning_the_molecule_and_the_field_turns_the_result(m):
    def solved(axis, field):
        case = {**QUICK, "numerics": SMALL, "pulse": {**XUV, "polarization": field}}
        return solve_quietly({**case, "atom": molecule(axis=axis, m=m, charges=[1, 0.7])})

    first, second = solved([1, 0, 1], "z"), solved([1, 1, 0], "x")  # x, y and z become y, z and x
    cuts = (
        tscpipe.momentum_distribution(first, "xz", points=21),
        tscpipe.momentum_distribution(second, "yx", points=21),
    )
    assert error(cuts[1], cuts[0]) < 1e-6
    own = [tscpipe.in_molecular_frame(each) for each in (first, second)]
    assert error(own[1].d2P_dEdOmega.mean("phi"), own[0].d2P_dEdOmega.mean("phi")) < 1e-6
    assert tscpipe.plot(first, "momentum", frame="molecule").axes


def test_the_symmetries_leave_the_result_alone():
    """A faint turn of the field breaks both the mirror and the parity."""
    case = {**QUICK, "atom": molecule(axis="x"), "numerics": SMALL}
    reduced = solve_quietly(case)
    whole = solve_quietly({**case, "pulse": {**XUV, "ellipticity": 1e-7, "minor_axis": [1, 1, 0]}})
    assert error(reduced.d2P_dEdOmega, whole.d2P_dEdOmega) < 1e-5


def test_a_superposition_beats_between_the_nuclei():
    atom = molecule(separation=4, initial=["1s_sigma_g", "2p_sigma_u"])
    case = {
        "atom": atom,
        "pulse": {**XUV, "intensity": 1e4},
        "spectrum": False,
        "dynamics": {"min": 0, "max": 40, "points": 9},
    }
    dipole = tscpipe.solve(case).dipole.sel(axis="z")
    assert 1.7 < dipole[0] < 2  # It starts on the first nucleus.
    beat = np.cos((LEVELS[4.0][1] - LEVELS[4.0][0]) * dipole.t.values)
    assert (dipole / dipole[0]).values == pytest.approx(beat, abs=1e-4)


@given(st.sampled_from([2, 4, 8]), st.booleans(), st.booleans())
def test_the_rule_over_orientations_is_exact_for_its_degree(intervals, is_linear, is_even):
    points, weights = zip(*rule(intervals, is_linear, is_even).items(), strict=True)
    theta, phi = np.pi * np.array(points, float).T * [[1], [2]]
    assert np.cos(theta) ** intervals @ weights == pytest.approx(1 / (intervals + 1))
    assert is_linear or (np.sin(theta) * np.cos(phi)) ** 2 @ weights == pytest.approx(1 / 3)


@pytest.mark.slow
def test_the_mean_over_orientations_has_the_published_cross_sections_and_beta():
    pulse, energies = {"omega": 2, "intensity": 1e11, "cycles": 2}, np.array(list(PUBLISHED))
    case = {"pulse": pulse, "spectrum": {"min": 0.05, "max": 2.2, "points": 44}, "accuracy": 3e-3}
    result, (pi, sigma, beta) = (
        tscpipe.solve({**case, "atom": molecule(axis="all")}),
        np.array(list(PUBLISHED.values())).T,
    )
    photons = energies - LEVELS[2.0][0]
    assert tscpipe.cross_section(result).interp(photon_energy=photons).values == pytest.approx(
        pi + sigma, rel=5e-3
    )
    assert tscpipe.anisotropy(result).sel(order=2).interp(energy=energies).values == pytest.approx(
        beta, rel=5e-3
    )
    along = tscpipe.cross_section(tscpipe.solve({**case, "atom": molecule()}))
    assert along.interp(photon_energy=photons).values == pytest.approx(3 * sigma, rel=5e-3)


@pytest.mark.exhaustive
def test_the_mean_of_a_displaced_atom_is_the_atom():
    case = {
        **QUICK,
        "pulse": {**XUV, "omega": 1, "polarization": "x"},
        "harmonics": True,
        "dynamics": {"points": 5},
        "accuracy": 3e-2,
    }
    mean = solve_quietly({**case, "atom": molecule(separation=1, charges=[1, 0], axis="all")})
    atom = solve_quietly({**case, "atom": "hydrogen"})
    for name in ("d2P_dEdOmega", "harmonic_spectrum", "survival_history"):
        assert error(mean[name], atom[name]) < 3e-2
    assert abs(mean.dipole - atom.dipole).max() < 1e-3


def test_the_scaled_flight_reads_the_spectrum_from_the_modulus():
    case = {
        **QUICK,
        "atom": molecule(),
        "pulse": {**XUV, "cycles": 6},
        "spectrum": {"min": 0.3, "max": 1.8, "points": 40},
    }
    flight = {
        "basis": {"extent": 150, "width": 5},
        "max_l": 6,
        "scaling": {"asymptotic_velocity": 0.02, "start": 40},
        "after_pulse": {"final_time": 2e4, "propagator": {"method": "gauss", "tolerance": 1e-6}},
        "readout": "density",
    }
    assert (
        error(
            solve_quietly({**case, "numerics": flight}).d2P_dEdOmega,
            tscpipe.solve(case).d2P_dEdOmega,
        )
        < 2e-2
    )


@pytest.mark.parametrize(
    "seed", [809, *(pytest.param(n, marks=pytest.mark.exhaustive) for n in range(803, 809))]
)
def test_random_molecules(seed, tmp_path):
    assert (outcome := check(random_molecule_case(seed, tmp_path))).passes, outcome


def test_the_chosen_numerics_and_the_case_can_be_pasted_back():
    result = tscpipe.solve({**QUICK, "atom": molecule(axis="180 deg", initial="2p_pi_u")})
    again = solve_quietly({**json.loads(result.case), "numerics": json.loads(result.numerics)})
    assert error(again.dP_dE, result.dP_dE) < 1e-9
    assert "phi" not in result.dims


def test_a_long_pulse_is_told_that_nuclei_would_move():
    pulse = {"wavelength": "400 nm", "intensity": 1e13, "envelope": "gaussian", "fwhm": "20 fs"}
    assert "nuclei would move" in str(tscpipe.estimate({"atom": molecule(), "pulse": pulse}))
    assert not tscpipe.estimate({"atom": molecule(), "pulse": {**pulse, "fwhm": "3 fs"}}).warnings


@pytest.mark.parametrize(
    ("atom", "more", "words"),
    [
        (molecule(separation=0), {}, "atom.separation"),
        (molecule(charges=[1]), {}, "not a pair"),
        (molecule(charges=[0, -1]), {}, "neither binds"),
        (molecule(axis="sideways"), {}, "not an axis"),
        (molecule(initial="1s_sigma_u"), {}, "does not exist"),
        (molecule(initial="2p_pi_u", m=0), {}, "does not go with"),
        (molecule(initial="1s_sigma_g", charges=[2, 1]), {}, "no g and u"),
        (molecule(initial=[0, "1s_sigma_g"]), {}, "twice"),
        (molecule(axis="all"), {"numerics": SMALL}, "scan atom.axis"),
        (
            molecule(),
            {"numerics": {"basis": {"kind": "sturmian", "size": 50, "kappa": 1}, "max_l": 4}},
            "one centre",
        ),
        (
            molecule(),
            {"numerics": {**SMALL, "scaling": {"asymptotic_velocity": 0.1}}},
            "move the nuclei",
        ),
    ],
)
def test_bad_input_names_its_remedy(atom, more, words):
    with pytest.raises(tscpipe.InputError, match=words):
        tscpipe.estimate({"atom": atom, "pulse": XUV, **more})
