"""The alkali atoms by name."""

import pytest

import tscpipe
from tscpipe.io.units import HARTREE_IN_EV

# Measured binding energies in eV, from NIST's Atomic Spectra Database.
MEASURED = {"Li": 5.392, "Na": 5.139, "potassium": 4.341, "Rb": 4.177, "cesium": 3.894}
# The same, of these potentials, by finite differences.
COMPUTED = {"Li": 5.370, "Na": 5.139, "potassium": 4.306, "Rb": 4.193, "cesium": 3.753}
PULSE = {"wavelength": "200 nm", "intensity": 1e9, "cycles": 4}


@pytest.mark.parametrize("name", MEASURED)
def test_the_valence_electron_is_bound_as_it_should_be(name):
    binding = tscpipe.Case(atom=name, pulse=PULSE).system.binding_energy * HARTREE_IN_EV
    assert binding == pytest.approx(COMPUTED[name], abs=1e-3)
    assert binding == pytest.approx(MEASURED[name], rel=0.04)


def test_sodium_is_ionized_into_a_p_wave_and_its_core_counts_as_filled():
    result = tscpipe.solve({"atom": tscpipe.Sodium(), "pulse": PULSE, "accuracy": 1e-2})
    assert result.dP_dE_wave.sel(l=1).sum() > 0.99 * result.dP_dE.sum()
    assert tscpipe.Sodium().filled_shells == ("1s", "2s", "2p")
