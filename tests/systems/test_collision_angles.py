"""The differential cross sections of a collision, and the approximate waves of high L."""

import numpy as np
import pytest
import scipy
from helpers import SMALL_COLLISION, reference, solve_quietly

import tscpipe
from tscpipe.arrays import relative_error
from tscpipe.cli import main
from tscpipe.engine.stage import Context
from tscpipe.io.datasets import complex_values
from tscpipe.planning.case import Case
from tscpipe.systems.collision.angles import THETA, Waves
from tscpipe.systems.collision.exits import EXITS
from tscpipe.systems.collision.high_waves import elastic_waves
from validation.references import reference_case

S_WAVE = {**SMALL_COLLISION, "projectile": {**SMALL_COLLISION["projectile"], "angles": True}}


def over_directions(values, theta=THETA):
    return (
        2 * np.pi * scipy.integrate.simpson(values * np.sin(np.radians(theta)), x=np.radians(theta))
    )


def test_born_s_waves_add_up_to_his_closed_forms():
    waves = Waves(energy=2.0, charge=1.0, highest=120)
    k, final = 2.0, np.sqrt(4 - 3 / 4)
    squared = k * k + final**2 - 2 * k * final * np.cos(np.radians(THETA))
    to_2s = final / k * 128 / (squared + 9 / 4) ** 6
    found = waves.differential(waves.approximate)
    np.testing.assert_allclose(found[1], to_2s, rtol=1e-6)
    np.testing.assert_allclose(found[2, :60], (to_2s * 9 / 4 / squared)[:60], rtol=1e-3)


def test_far_out_the_elastic_phase_is_that_of_the_polarisability():
    total, k = np.array([60, 200]), 1.2
    known = np.pi * 4.5 * k * k / ((2 * total - 1) * (2 * total + 1) * (2 * total + 3))
    np.testing.assert_allclose(np.angle(elastic_waves(k, total)) / 2, known, rtol=1e-2)


def test_an_ion_without_short_range_phases_scatters_as_rutherford_s():
    waves = Waves(energy=3.0, charge=2.0, highest=3)
    found = waves.differential(np.zeros((4, len(EXITS)), complex), with_rutherford=True)[0]
    np.testing.assert_allclose(found[1:], (4 * 3.0 * np.sin(np.radians(THETA[1:]) / 2) ** 2) ** -2)
    assert np.isnan(found[0])


def test_the_s_wave_model_is_isotropic_and_keeps_the_optical_theorem(tmp_path):
    result = solve_quietly(S_WAVE)
    np.testing.assert_allclose(
        4 * np.pi * result.elastic_dsigma_dOmega.sel(theta=70), result.elastic_cross_section
    )
    for wave in Case.parse(S_WAVE).system.waves().values():
        data = wave.compute({}, Context(owner=wave))
        elastic = complex_values(data["scattering"])[:, 0]
        total = abs(elastic - 1) ** 2 + data["excited"].values + data["ionization"].values
        np.testing.assert_allclose(total, 2 * (1 - elastic.real), rtol=0.02)
    result.to_netcdf(path := tmp_path / "hit.nc")
    for command in ("export", "export", "plot"):
        assert main([command, str(path), "--show", "angles"]) == 0


def test_angles_need_phases():
    with pytest.raises(tscpipe.InputError, match="density"):
        Case.parse({"atom": "hydrogen", "projectile": S_WAVE["projectile"], "readout": "density"})


@pytest.mark.slow
def test_hydrogen_at_17_ev():
    result = tscpipe.solve(reference_case("collisions/hydrogen_17ev"))
    both, columns = (
        result.isel(incident_energy=0).sum("spin"),
        reference("collisions/hydrogen_17ev")[1],
    )
    curves = both.elastic_dsigma_dOmega, *both.excitation_dsigma_dOmega[:2]
    for curve, name, allowed in zip(
        curves, columns.dtype.names[1:], (0.05, 0.15, 0.15), strict=True
    ):
        assert np.median(abs(curve.sel(theta=columns["theta"]) / columns[name] - 1)) < allowed

    # Convergent close coupling: Bray, Fursa, Kheifets and Stelbovics, J. Phys. B 35, R117 (2002).
    assert float(both.elastic_cross_section) == pytest.approx(12.27, rel=0.05)
    assert float(both.excitation_cross_section[0]) == pytest.approx(0.3549, rel=0.1)
    assert float(both.excitation_cross_section[1]) == pytest.approx(1.698, rel=0.05)
    assert float(both.spin_asymmetry) == pytest.approx(0.503, rel=0.05)

    for process in ("elastic", "excitation"):
        total = over_directions(both[f"{process}_dsigma_dOmega"].values)
        np.testing.assert_allclose(total, both[f"{process}_cross_section"], rtol=1e-3)
    table = both.d3sigma_dshare_dOmega1_dOmega2
    second = over_directions(table.integrate("phi_2").values / 180, table.theta_2.values)
    per_share = over_directions(second, table.theta_1.values)
    assert relative_error(per_share, both.dsigma_dshare.values[::2]) < 0.03

    singlet, triplet = tscpipe.pair_angles(result, theta_1=45, share=0.5)[:, 0].sel(
        theta_2=45, phi_2=180
    )
    assert triplet < 1e-3 * singlet
    absolute = tscpipe.pair_angles(result, theta_1=45, absolute=True).sel(theta_2=45, phi_2=180)
    assert absolute.item() == pytest.approx(float(2 * singlet / 0.147), rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("charge", [1, 2])
def test_the_approximate_waves_meet_the_computed_ones(charge):
    beam = {"energy": 2.0 * charge**2, "angles": True}
    case = Case.parse({"atom": {"kind": "hydrogen", "charge": charge}, "projectile": beam})
    stage = case.system.waves()["packet 1, L = 12, triplet"]
    stage = stage.replaced(accuracy=None, numerics=stage.numerics_at(1))
    computed = complex_values(stage.compute({}, Context(owner=stage))["scattering"])[0]
    approximate = Waves(beam["energy"], charge, stage.total_l).approximate[-1]
    assert computed[0] - 1 == pytest.approx(approximate[0], rel=0.2)
    to_2p = EXITS.index((2, 1, -1))
    assert computed[to_2p] == pytest.approx(approximate[to_2p], rel=0.2)
