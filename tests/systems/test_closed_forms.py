"""Results that are known without a computer."""

import numpy as np
import pytest
from helpers import QUICK, error

import tscpipe

ATOMIC_INTENSITY = 3.50944552e16


def test_one_photon_ionization_of_hydrogen():
    omega, cycles, intensity = 1.0, 6, 1e6
    case = {"atom": "hydrogen", "pulse": {"intensity": intensity, "omega": omega, "cycles": cycles}}
    result = tscpipe.solve(
        {**case, "spectrum": {"min": 0.02, "max": 1.2, "points": 80}, "accuracy": 1e-5}
    )
    photon, k = result.energy.values + 0.5, np.sqrt(2 * result.energy.values)
    # Stobbe's cross-section, times the speed of light.
    cross_section = 2**9 * np.pi**2 / 3 * (0.5 / photon) ** 4 * np.exp(-4 * np.arctan(k) / k)
    cross_section /= 1 - np.exp(-2 * np.pi / k)
    times = np.linspace(-1, 1, 4001) * np.pi * cycles / omega
    potential = (
        np.sqrt(intensity / ATOMIC_INTENSITY) / omega * np.cos(omega * times / cycles / 2) ** 2
    )
    transform = np.trapezoid(
        potential * np.sin(omega * times) * np.exp(1j * photon[:, None] * times), times
    )
    assert error(result.dP_dE, cross_section * photon * abs(transform) ** 2 / (4 * np.pi**2)) < 1e-5
    cosine = np.cos(np.radians(result.theta))
    assert error(result.d2P_dEdOmega, 3 / (4 * np.pi) * cosine**2 * result.dP_dE) < 1e-4


def test_angles_integrate_to_the_spectrum():
    result = tscpipe.solve({**QUICK, "atom": {"kind": "hydrogen", "initial": "3d", "m": -1}})
    theta = np.radians(result.theta.values)
    total = 2 * np.pi * np.trapezoid(result.d2P_dEdOmega.T * np.sin(theta), theta)
    assert error(total, result.dP_dE) < 1e-4
    assert float(result.initial_energy) == pytest.approx(-1 / 18)


@pytest.mark.parametrize("charge", [2, 10])
def test_charge_scaling(charge):
    def ion(z):
        pulse = {"intensity": 3e14 * z**6, "omega": 0.35 * z**2, "cycles": 3}
        spectrum = {"min": 0.02 * z**2, "max": z**2, "points": 50}
        atom = {"kind": "hydrogen", "charge": z}
        return tscpipe.solve({"atom": atom, "pulse": pulse, "spectrum": spectrum, "accuracy": 1e-5})

    assert error(charge**2 * ion(charge).d2P_dEdOmega, ion(1).d2P_dEdOmega) < 1e-5


def saved(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), header=header)
    return {"file": path}


def agrees(table, formula):
    one, other = (tscpipe.solve({**QUICK, **part, "accuracy": 1e-6}) for part in (table, formula))
    directions = "dP_dE_side" if "side" in one.dims else "d2P_dEdOmega"
    return error(one[directions], other[directions]) < 1e-5


@pytest.mark.parametrize("column", ["vector_potential", "electric_field"])
def test_a_tabulated_pulse_equals_its_formula(tmp_path, column):
    t = 2 * np.pi / 0.7 * np.sin(np.linspace(-1, 1, 300)) / np.sin(1)
    peak, slow, fast = np.sqrt(1e13 / ATOMIC_INTENSITY) / 0.7, 0.7 * t / 4, 0.7 * t + 1
    values = {
        "vector_potential": np.cos(slow) ** 2 * np.sin(fast),
        "electric_field": 0.7
        * (np.sin(2 * slow) * np.sin(fast) / 4 - np.cos(slow) ** 2 * np.cos(fast)),
    }
    pulse = saved(tmp_path / "pulse", f"time {column}", t, peak * values[column])
    assert agrees({"pulse": pulse}, {"pulse": {**QUICK["pulse"], "phase": 1}})


def test_a_sum_of_pulses():
    half = {**QUICK["pulse"], "intensity": QUICK["pulse"]["intensity"] / 4, "delay": "1 fs"}
    assert agrees({"pulse": [half, half]}, {})


def test_a_tabulated_well_off_centre(tmp_path):
    x = np.linspace(-9, 12, 500)
    atom = saved(tmp_path / "well", "x potential", x, -np.exp(-((x - 1.7) ** 2)))
    assert agrees({"atom": {"kind": "table", **atom}}, {})


def test_a_tabulated_atom_with_a_coulomb_tail(tmp_path):
    r = np.geomspace(1e-3, 50, 400)
    screening = (
        1.231 * np.exp(-0.662 * r) - 1.325 * r * np.exp(-1.236 * r) - 0.231 * np.exp(-0.48 * r)
    )
    atom = saved(tmp_path / "helium", "r potential", r, -(1 + screening) / r)
    assert agrees(
        {"atom": {"kind": "table", **atom, "initial": "2p"}},
        {"atom": {"kind": "helium", "initial": "2p"}},
    )
