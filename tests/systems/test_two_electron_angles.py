"""The directions in which two electrons leave."""

import numpy as np
import pytest
import xarray as xr
from helpers import SMALL_PAIR, error, solve_quietly

import tscpipe
from tscpipe import cli
from tscpipe.systems.two_electron.angles import NAME
from tscpipe.systems.two_electron.pair_accuracy import PairsMeetAccuracy

STRONG = {"photon_energy": "130 eV", "intensity": 2e16, "cycles": 2}


@pytest.fixture(scope="module")
def helium():
    return solve_quietly(SMALL_PAIR)


def test_after_one_photon_equal_electrons_never_leave_back_to_back(helium):
    for theta in (0, 37, 90, 125):
        angles = tscpipe.pair_angles(helium, theta_1=theta, share=0.5)
        opposite = angles.sel(phi_2=180).interp(theta_2=180 - theta, method="cubic")
        assert opposite < 1e-3 * angles.max()
    unequal = tscpipe.pair_angles(helium, theta_1=0, share=0.1)
    assert unequal.sel(theta_2=180, phi_2=0) > 0.1 * unequal.max()


def test_the_pairs_angles_add_up_to_the_sharing(helium):
    values = helium[NAME] * np.sin(np.radians(helium.theta_1)) * np.sin(np.radians(helium.theta_2))
    total = 4 * np.pi * np.radians(1) ** 3 * values.integrate(["theta_1", "theta_2", "phi_2"])
    assert total.values == pytest.approx(helium.dP_dshare[::2].values, rel=1e-2)


def test_beta_is_two_if_the_ion_is_left_in_1s(helium):
    beta = [tscpipe.anisotropy(helium.sel(ion_level=n)).sel(order=2) for n in (1, 2)]
    assert float(beta[0].interp(energy=3.8)) == pytest.approx(2, abs=1e-4)
    assert -1 < beta[1].interp(energy=2.4) < 1.9


@pytest.mark.parametrize("view", ["angles", "pair_angles", "beta", "momentum", "cross_section"])
def test_views(view, helium, tmp_path):
    helium.to_netcdf(path := tmp_path / "a.nc")
    for command in ("plot", "export", "export"):
        assert cli.main([command, str(path), "--show", view]) == 0
    assert (tmp_path / "a.csv").read_text().count("\n") > 10


@pytest.mark.slow
def test_without_repulsion_the_directions_are_those_of_two_separate_electrons():
    atom = {"kind": "two_electron", "repulsion": 0}
    pair = solve_quietly({"atom": atom, "pulse": STRONG, "accuracy": 0.2})
    grid = {"min": float(pair.energy[0]), "max": float(pair.energy[-1]), "points": pair.energy.size}
    ion = {"kind": "hydrogen", "charge": 2}
    one = tscpipe.solve({"atom": ion, "pulse": STRONG, "spectrum": grid})
    for order in (1, 2):
        ours, exact = (tscpipe.anisotropy(r).sel(order=order) for r in (pair.sel(ion_level=1), one))
        gap, size = ((abs(b) * one.dP_dE).sum() / one.dP_dE.sum() for b in (ours - exact, exact))
        assert gap < min(2 * pair.error_estimate, size / 10)  # A wrong phase would give `size`.
    first = one.d2P_dEdOmega.sel(theta=35)
    exact = (4 * one.energy * first * one.d2P_dEdOmega[::5]).integrate("energy")
    ours = tscpipe.pair_angles(pair, theta_1=35, share=0.5)
    for phi in (0, 90, 180):
        assert error(ours.sel(phi_2=phi), exact) < 0.03


@pytest.mark.exhaustive
def test_without_repulsion_the_sides_are_those_of_one_electron():
    pulse = {"omega": 2.0, "intensity": 1e16, "cycles": 2, "phase": 1}
    atom = {"kind": "two_electron_1d", "repulsion": 0}
    pair = solve_quietly({"atom": atom, "pulse": pulse, "accuracy": 0.2})
    ion = {"kind": "soft_coulomb", "charge": 2, "softening": 1}
    one = tscpipe.solve({"atom": ion, "pulse": pulse})
    ours, exact = (r.dP_dE_side.integrate("energy") for r in (pair, one))
    assert abs(exact[1] / exact[0] - 1) > 0.06  # So the other side would miss by 12%.
    assert float(ours[1] / ours[0]) == pytest.approx(float(exact[1] / exact[0]), rel=0.03)


def test_the_absolute_distribution_integrates_to_the_cross_section():
    result = solve_quietly(
        {
            **SMALL_PAIR,
            "pulse": {**SMALL_PAIR["pulse"], "cycles": 8},
            "spectrum": {"min": 0, "max": 5, "points": 300},
        }
    )
    ratio = (
        tscpipe.pair_angles(result, 40, absolute=True).max() / tscpipe.pair_angles(result, 40).max()
    )
    both, single = map(tscpipe.cross_section, (result, result.drop_dims(["energy_1", "energy_2"])))
    barns = 1e6 * float(tscpipe.in_ev_and_fs(both - single).interp(photon_energy=130))
    excess = 130 + float(result.initial_energy) * 27.2114
    assert float(ratio * result.double_ionization) * excess / 2 == pytest.approx(barns, rel=0.1)


AT_99_EV = {
    "atom": "two_electron",
    "pulse": {"photon_energy": "99 eV", "intensity": 1e12, "cycles": 10},
}


@pytest.mark.slow
def test_the_directions_reach_the_accuracy_that_is_asked():
    """With equal shares the electrons never leave together, which few waves cannot show."""
    result = tscpipe.solve(AT_99_EV | {"pair_accuracy": 0.05})
    for theta_1 in (0, 30, 60, 90):
        lobes = tscpipe.pair_angles(result, theta_1, absolute=True)
        assert float(lobes.error.max()) < 0.05 * float(lobes.max())
        assert float(lobes.sel(theta_2=theta_1, phi_2=0)) < 0.01 * float(lobes.max())


def test_directions_that_miss_their_accuracy_warn():
    table = np.ones((2, 2, 3, 3)) * np.array([1, 1e-3])[:, None, None]
    dims = "pair_share", "theta_1", "theta_2", "phi_2"

    def said(relative_errors):
        errors = dims[:2], [relative_errors] * 2
        result = xr.Dataset({NAME: (dims, table), "pair_angles_error_estimate": errors})
        return PairsMeetAccuracy(accuracy=0.05).warnings(result)

    assert "up to 8% of their peak" in said([0.08, 0.01])[0]
    assert not said([0.04, 0.9])  # The second distribution lies on a node.
