"""Taking the packet out as it leaves, against one box that holds it all."""

import json
import subprocess

import numpy as np
import pytest
import xarray as xr
from helpers import command, error, rules_in, snakemake, solve_quietly, write

import tscpipe
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.projection.energy_mesh import EnergyMesh
from tscpipe.numerics.translation import translated
from tscpipe.physics.channels import Channels, Symmetry
from tscpipe.physics.spherical import spherical_harmonics
from tscpipe.planning.case import load_case
from tscpipe.planning.forecast import early_warnings
from tscpipe.planning.plan import Plan
from tscpipe.systems.atom.targets import Hydrogen

STEPS = {"max_step": 1.2, "tolerance": 1e-7, "iteration_tolerance": 1e-8, "typical_energy": 0.3}
SPLITTING = {"centre": 220, "width": 30, "interval": 50, "max_energy": 2}
PULSE = {"omega": 0.2, "intensity": 1e14, "cycles": 16}
LINE = {"kind": "soft_coulomb", "softening": 1.4}


def both(atom, pulse, extent=1300, **numerics):
    case = {"atom": atom, "pulse": pulse, "spectrum": {"min": 0.005, "max": 1.2, "points": 400}}
    numerics = {"propagator": STEPS, **numerics}
    return (
        {**case, "numerics": {**numerics, "basis": {"extent": 420}, "splitting": SPLITTING}},
        {**case, "numerics": {**numerics, "basis": {"extent": extent}}},
    )


@pytest.mark.parametrize(
    ("atom", "pulse", "numerics"),
    [
        (LINE, PULSE, {}),
        ({"kind": "gaussian", "depth": 1, "beta": 1}, PULSE, {}),
        (LINE, [PULSE, {**PULSE, "omega": 0.4, "cycles": 7.3, "phase": 1}], {}),
        ("hydrogen", PULSE, {"max_l": 9}),
        ("hydrogen", {**PULSE, "polarization": "x", "ellipticity": 0.8}, {"max_l": 8}),
    ],
)
def test_splitting_agrees_with_the_plain_box(atom, pulse, numerics):
    split, plain = map(solve_quietly, both(atom, pulse, **numerics))
    assert error(split.dP_dE, plain.dP_dE) < 1e-4
    amplitudes = [tscpipe.partial_amplitudes(result) for result in (split, plain)]
    assert float(abs(amplitudes[0] - amplitudes[1]).sum() / abs(amplitudes[1]).sum()) < 2e-3
    assert float(split.ionization) == pytest.approx(float(plain.ionization), rel=1e-4)
    assert float(split.survival) == pytest.approx(float(plain.survival), rel=1e-6)


def test_rydberg_states_are_kept_up_to_ten():
    split, plain = map(solve_quietly, both("hydrogen", {**PULSE, "omega": 0.245}, max_l=8))
    shells = [
        np.bincount(np.rint((-2 * r.level.values) ** -0.5).astype(int), r.population.values)[1:11]
        for r in (split, plain)
    ]
    assert len(shells[0]) == 10
    assert shells[1][-1] > 1e-4
    np.testing.assert_allclose(shells[0], shells[1], rtol=1e-3)


@pytest.mark.slow
def test_a_long_delay_is_crossed_without_steps():
    pump = {"omega": 0.42, "intensity": 1e13, "cycles": 5}
    split, plain = both(LINE, [pump, {**pump, "delay": 5000}], extent=11000)
    split, plain = solve_quietly(split), solve_quietly(plain)
    assert error(split.dP_dE, plain.dP_dE) < 2e-3
    assert json.loads(split.work)["steps"] < json.loads(plain.work)["steps"] / 5


def test_a_move_by_the_series_is_a_move():
    channels = Channels(14, Symmetry(3, (0,)))
    grid = ElementBasis(Hydrogen(), channels, np.arange(0.0, 81, 4))
    shift, r, roots = np.array([0.9, -1.2, 0.7]), grid.nodes, np.sqrt(grid.weights)
    packet = np.zeros((len(r), len(channels)), complex)
    packet[:, 0] = r * np.exp(-(((r - 40) / 5) ** 2)) * roots
    moved = (
        translated(grid, shift, np.arange(packet.shape[1]), packet, 10.0, 0.0)[1][1:]
        / (r * roots)[1:, None]
    )
    direction = np.array([[0.6, 0.0, 0.8]])
    values = moved @ spherical_harmonics(channels.l, channels.m, direction)[0]
    distance = np.linalg.norm(r[1:, None] * direction + shift, axis=1)
    exact = np.exp(-(((distance - 40) / 5) ** 2)) / np.sqrt(4 * np.pi)
    np.testing.assert_allclose(values, exact, atol=1e-8)


def test_the_mesh_interpolates_and_integrates():
    mesh, energies = EnergyMesh(300.0, 900.0, 1 / 300, 1.0, 0.7), np.linspace(1e-6, 1, 777)

    def wave(e):
        return np.exp(1j * (200 * mesh.wave_numbers(e) + 300 * e))

    np.testing.assert_allclose(
        mesh.interpolate(wave(mesh.energies)[:, None], energies)[0], wave(energies), atol=2e-5
    )
    assert np.exp(-30 * mesh.energies) @ mesh.weights == pytest.approx(1 / 30, rel=1e-5)


def chosen(**pulse):
    case = load_case({"atom": "hydrogen", "pulse": {"omega": 0.057, "intensity": 5e13, **pulse}})
    refinement = Plan(case).refinement()
    return refinement.numerics(1), refinement.demand()


def test_the_choice_follows_the_cost_and_the_box_hardly_grows():
    assert chosen(cycles=2, omega=0.5)[0].splitting is None
    (short, _), (long, _) = chosen(cycles=30), chosen(cycles=300)
    assert long.splitting
    assert long.basis.extent < 2 * short.basis.extent  # The mask makes room for Rydberg states.


def test_a_very_long_case_says_so_with_what_would_cut_it():
    pulse = {"wavelength": "2000 nm", "intensity": 2e14, "cycles": 30}
    (warning,) = early_warnings(Plan(load_case({"atom": "hydrogen", "pulse": pulse})))
    assert "will take about" in warning
    assert "half the intensity" in warning


@pytest.mark.slow
def test_the_workflow_reads_more_points_without_propagating(tmp_path):
    case, _ = both(LINE, PULSE)
    options = ("--configfile", "mine.yaml", "--", "spectra")
    write(tmp_path / "mine.yaml", {"cases": {"a": case}})
    snakemake(tmp_path, *options)
    case["spectrum"]["points"] = 999
    write(tmp_path / "mine.yaml", {"cases": {"a": case}})
    assert rules_in(snakemake(tmp_path, *options)) == {"spectrum": 1, "publish": 1}
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "results/spectra/a.nc"), solve_quietly(case))


def test_a_stopped_run_resumes_to_the_same_result(tmp_path):
    case = {**both("hydrogen", PULSE, max_l=6)[0], "harmonics": True}
    arguments = command("run", write(tmp_path / "case.yaml", case), "--checkpoint-every", "0")
    process, checkpoint = (
        subprocess.Popen(arguments, stderr=subprocess.DEVNULL),
        tmp_path / "case.nc.checkpoint",
    )
    while process.poll() is None and not (
        checkpoint.exists() and checkpoint.stat().st_size > 1.3e6
    ):
        pass
    process.kill()
    process.wait()
    done = subprocess.run(arguments[:-2], capture_output=True, text=True, check=True)
    assert "resuming" in done.stderr
    xr.testing.assert_allclose(
        xr.load_dataset(tmp_path / "case.nc"), solve_quietly(case), rtol=1e-9
    )
