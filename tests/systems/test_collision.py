"""Electron impact against its benchmarks, and the excited levels that share its triplets."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import SMALL_COLLISION, SMALL_PAIR, solve_quietly
from hypothesis import given
from hypothesis import strategies as st

import tscpipe
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.physics.channels import Channels
from tscpipe.studies.impact import S_WAVE, S_WAVE_SHARING, SHAH, SHAH_UNIT, SHARING_UNIT
from tscpipe.systems.collision.automatic import bands
from tscpipe.systems.collision.cross_sections import _tail
from tscpipe.systems.collision.partial_wave import PartialWaveStage
from tscpipe.systems.two_electron.channels import PairChannels
from tscpipe.systems.two_electron.ground_state import ground_state


def s_wave(energy=2.0, **keys):
    return {"atom": "hydrogen", "projectile": {"energy": energy, "model": "s_wave"}, **keys}


def outcomes(result):
    return (
        result.elastic_probability + result.excitation_probability + result.ionization_probability
    )


@pytest.fixture(scope="module")
def benchmark():
    return tscpipe.solve(s_wave())


def test_the_s_wave_model_meets_its_benchmark(benchmark):
    totals = benchmark.ionization_cross_section.values[:, 0]
    assert totals / np.pi == pytest.approx(S_WAVE[2.0], rel=1e-2)
    assert (
        abs(totals - np.pi * np.array(S_WAVE[2.0]))
        < 2 * benchmark.ionization_cross_section_error.values[:, 0] + 1e-3 * totals
    ).all()
    sharing = benchmark.dsigma_dshare.squeeze()
    published = SHARING_UNIT * np.array(list(S_WAVE_SHARING.values())).T
    assert (
        abs(sharing.interp(share=list(S_WAVE_SHARING)) - published).max("share")
        < 3e-2 * published[:, 0]
    ).all()
    assert sharing.integrate("share").values == pytest.approx(totals, rel=1e-2)
    triplet = sharing.sel(spin="triplet")
    assert triplet.sel(share=0.5) < 1e-4 * triplet.max()
    assert outcomes(benchmark).values == pytest.approx(1, abs=3e-3)
    for view in (None, "sharing", "excitation"):
        assert tscpipe.plot(benchmark, view).axes
    assert "bohr²" in tscpipe.summary(benchmark)["ionization"]


@pytest.mark.exhaustive
@pytest.mark.parametrize("energy", S_WAVE)
def test_the_s_wave_totals_to_one_percent(energy):
    result = tscpipe.solve(s_wave(energy, accuracy=1e-2))
    assert result.ionization_cross_section.values[:, 0] / np.pi == pytest.approx(
        S_WAVE[energy], rel=1e-2
    )


@pytest.mark.exhaustive
@pytest.mark.parametrize("energy", SHAH)
def test_the_full_problem_meets_the_measurement(energy):
    result = tscpipe.solve({"atom": "hydrogen", "projectile": {"energy": f"{energy} eV"}})
    assert result.ionization_cross_section.sum() / SHAH_UNIT == pytest.approx(SHAH[energy], rel=0.1)


@pytest.mark.parametrize(
    "changes",
    [
        {"packet": {"momentum": 2.0, "spread": 0.25, "lead": 11}},
        {"packet": {"momentum": 2.2, "spread": 0.34, "lead": 14}},
    ],
    ids=["width", "start"],
)
def test_the_packet_does_not_matter(changes, benchmark):
    other = tscpipe.solve(s_wave(numerics=tscpipe.estimate(s_wave()).numerics | changes))
    for name in ("ionization_cross_section", "excitation_cross_section"):
        assert other[name].values == pytest.approx(benchmark[name].values, rel=1e-2)


def test_the_modulus_gives_the_sharing_of_all_but_the_slowest_electrons():
    numerics = tscpipe.estimate(s_wave()).numerics | {"readout": "density", "final_time": 3e4}
    sharing = tscpipe.solve(s_wave(numerics=numerics)).dsigma_dshare.squeeze()
    published = SHARING_UNIT * np.array(list(S_WAVE_SHARING.values())).T
    gaps = abs(sharing.interp(share=list(S_WAVE_SHARING)) - published).sel(share=slice(0.1, None))
    assert (gaps.max("share") < 3e-2 * published[:, 0]).all()


@pytest.mark.parametrize("charge", [1, 2])
def test_every_wave_of_the_full_problem_adds_up_to_one(charge):
    numerics = {
        "basis": {
            "extent": 55 / charge,
            "width": 5 / charge,
            "degree": 8,
            "core_width": 2.6 / charge,
        },
        "max_l": 1,
        "max_total_l": 1,
        "propagator": {"method": "split", "max_step": 0.2 / charge**2, "growth": 0.06},
        "packet": {"momentum": 1.4 * charge, "spread": 0.24 * charge, "lead": 12 / charge**2},
        "collision_time": 21 / charge**2,
        "final_time": 500 / charge**2,
    }
    atom = {"kind": "hydrogen", "charge": charge}
    result = tscpipe.solve(
        {"atom": atom, "projectile": {"energy": charge**2}, "numerics": numerics}
    )
    assert outcomes(result).shape == (2, 2, 1)
    assert outcomes(result).values == pytest.approx(1, abs=1e-2)


def test_a_wave_that_lacks_the_memory_for_a_finer_run_is_marked(monkeypatch):
    monkeypatch.setattr(PartialWaveStage, "excess", lambda *_: 2.0)
    monkeypatch.setattr("tscpipe.systems.convergence.memory_lacking", lambda _: 5e9)
    assert solve_quietly(s_wave(accuracy=0.3)).attrs["short_of_memory"] == 5e9


def test_the_waves_go_to_an_executor_and_the_result_is_the_same():
    class Counting(ThreadPoolExecutor):
        jobs = 0

        def submit(self, *arguments):
            self.jobs += 1
            return super().submit(*arguments)

    with Counting(2) as executor:
        result = tscpipe.solve(SMALL_COLLISION, executor=executor)
    assert executor.jobs == 2
    assert result.dsigma_dshare.equals(tscpipe.solve(SMALL_COLLISION).dsigma_dshare)


@given(st.floats(0.6, 10), st.floats(1.01, 30), st.integers(2, 50))
def test_the_packets_hold_every_energy_once(lowest, ratio, points):
    energies = np.linspace(lowest, lowest * ratio, points)
    assert np.concatenate(found := bands(energies)).tolist() == energies.tolist()
    assert all(band[-1] / band[0] <= 1.55**2 + 1e-9 for band in found)
    assert len(found) <= np.ceil(np.log(ratio) / np.log(1.55**2))


@given(st.floats(0.05, 0.9))
def test_the_tail_completes_a_geometric_series(ratio):
    waves = np.array([[1.0], [3.0]]) * ratio ** np.arange(6)
    assert waves.sum(axis=1) + _tail(waves) == pytest.approx(np.array([1, 3]) / (1 - ratio))


@given(st.integers(0, 6), st.integers(0, 6), st.integers(0, 6), st.none() | st.integers(0, 3))
def test_the_channels_are_counted_right(max_l, first, more, lesser):
    channels = PairChannels(max_l, first + more, first, max_lesser_l=lesser)
    assert len(channels) == len(channels.stored)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (s_wave("10 eV"), "cannot ionize"),
        (s_wave("14 eV"), "Give at least"),
        (s_wave("5000 eV"), "Born"),
        ({**s_wave(), "atom": "helium"}, "'hydrogen' in 1s"),
        ({**s_wave(), "atom": {"kind": "hydrogen", "initial": "2s"}}, "'hydrogen' in 1s"),
        (s_wave(pulse=SMALL_PAIR["pulse"]), "not both"),
        (s_wave(harmonics=True), "belongs to a pulse"),
        ({"atom": "hydrogen"}, "pulse: this key is missing"),
        ({"atom": "hydrogen", "projectile": {"energy": 30}, "accuracy": 1e-4}, "would take about"),
        ({**SMALL_COLLISION, "projectile": {"energy": 9, "model": "s_wave"}}, "hardly holds"),
        ({**SMALL_PAIR, "atom": {"kind": "two_electron", "initial": "1^3S"}}, "not a low level"),
    ],
)
def test_what_is_out_of_reach_is_refused_at_once(case, words):
    with pytest.raises(tscpipe.InputError, match=words):
        tscpipe.solve(case)


# After Drake.
@pytest.mark.parametrize(("name", "level"), [("2³S", -2.175229378), ("2 1S", -2.145974046)])
def test_the_metastable_levels_of_helium(name, level):
    settings = Multiresolution(extent=40, width=6, degree=8, core_width=1.2, core_tolerance=1e-4)
    basis = settings.build(tscpipe.TwoElectrons(initial=name), Channels(3), None)
    assert ground_state(basis.atom, basis).energy == pytest.approx(level, abs=1e-4)


@pytest.mark.parametrize(("name", "outer"), [("2^3S", "2s"), ("2^3P", "2p"), ("2^1P", "2p")])
def test_without_repulsion_an_excited_pair_loses_each_electron_by_itself(name, outer):
    pulse = {"omega": 3.5, "intensity": 1e12, "cycles": 4}
    numerics = SMALL_PAIR["numerics"] | {"max_l": 2, "max_total_l": 2}
    numerics["propagator"] = numerics["propagator"] | {"max_step": 0.04}
    atom = {"kind": "two_electron", "initial": name, "repulsion": 0}
    pair = solve_quietly(
        {"atom": atom, "pulse": pulse, "numerics": numerics, "double_ionization": False}
    )
    singles = [
        solve_quietly(
            {"atom": {"kind": "hydrogen", "charge": 2, "initial": shell}, "pulse": pulse}
        ).ionization.item()
        for shell in (outer, "1s")
    ]
    assert pair.single_ionization.values[:2] == pytest.approx(singles, rel=2e-2)
