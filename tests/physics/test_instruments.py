"""Files as spectrometers, retrieval programs, digitisers and atomic codes write them."""

import subprocess
from functools import cache

import numpy as np
import pytest
import xarray as xr
from helpers import QUICK, ROOT, command, error, snakemake, solve_quietly, write

import tscpipe
from tscpipe import InputError
from tscpipe.physics.pulses.summary import laboratory_rows
from tscpipe.planning.case import load_case
from tscpipe.systems.one_electron.initial_state import initial_state
from validation.random_instruments import check_instrument

TABLES = ROOT / "tests/tables"
NM = np.linspace(700, 900, 400)
# Of a pulse of 30 fs at 800 nm, per wavelength, with a gdd of 300 fs².
DETUNING = 2 * np.pi * 299.792458 * (1 / NM - 1 / 800)
POWER, PHASE = np.exp(-((30 * DETUNING) ** 2) / (4 * np.log(2))) / NM**2 * 800**2, 150 * DETUNING**2
CHIRPED = {"intensity FWHM": 30 * np.hypot(1, 4 * np.log(2) * 300 / 30**2), "chirp": 300}


@cache
def solved(name):
    return solve_quietly(TABLES / f"{name}.yaml")


@pytest.mark.parametrize(
    ("name", "formula", "limit"),
    [
        ("dark_level", "flat", 5e-2),
        ("both_domains", "chirped", 1e-2),
        ("phase_heading", "chirped", 1e-2),
        ("other_sign", "chirped", 1e-2),
        ("per_frequency", "short", 1e-2),
        ("negative_wavelengths", "chirped", 1e-2),
        ("blanked_phase", "chirped", 1e-2),
        ("power", "chirped", 1e-2),
        ("footer", "flat", 1e-2),
        ("padded_title", "flat", 1e-2),
        ("digitiser", "flat", 5e-2),
    ],
)
def test_a_sample_gives_its_formula_s_spectrum(name, formula, limit):
    result = solved(name)
    found = error(result.dP_dE, solved(f"formula_{formula}").dP_dE)
    assert found < min(limit, 2 * float(result.error_estimate))
    assert bool(result.warnings) == (limit > 1e-2)


def test_an_envelope_without_a_unit_of_time_names_the_unit():
    assert "units: {time: fs}" in solved("no_time_unit").warnings


def test_hydrogen_as_r_times_v():
    assert float(solved("r_times_v").initial_energy) == pytest.approx(-0.5, abs=1e-4)


@pytest.mark.parametrize(
    ("header", "value"), [("r Zeff", 1), ("r(bohr) Z(r)", 1), ("r rV(Ry)", -2), ("r r*V(r)", -1)]
)
def test_other_forms_of_a_potential(tmp_path, header, value):
    rows = np.c_[np.linspace(0, 40, 200), np.full(200, value)]
    np.savetxt(tmp_path / "atom", rows, header=header)
    atom = load_case({**QUICK, "atom": {"kind": "table", "file": tmp_path / "atom"}}).atom
    assert initial_state(atom).energy == pytest.approx(-0.5, abs=1e-4)


def pulse_in(tmp_path, header, *columns, blank="nan", **keys):
    np.savetxt(path := tmp_path / "pulse.csv", np.column_stack(columns), "%.7g", ",", header=header)
    path.write_text(path.read_text().replace("nan", blank))
    return load_case({**QUICK, "pulse": {"file": path, "intensity": 1e12, **keys}})


def measured(case):
    rows = laboratory_rows(case.laser)
    return {name: float(rows[name].split()[-2]) for name in CHIRPED}


def blanked(values, level=1e-3):
    return np.where(level < POWER, values, np.nan)


NOISE = np.random.default_rng(0).standard_normal(len(NM))
HOT = np.eye(len(NM))[20]


@pytest.mark.parametrize(
    ("header", "columns", "keys"),
    [
        ("nm_axis (nm),Norm. Intensity,Phase_retrieved", (NM, POWER, PHASE), {}),
        (
            "wavelength (nm),level (dBm),phase (deg)",
            (NM, 10 * np.log10(POWER), 57.29578 * PHASE),
            {},
        ),
        ("lambda/nm,I,phi", (NM, 10 * np.log10(POWER), PHASE), {"units": {"intensity": "dB"}}),
        ("wavelength (nm),spectrum,phase", (NM, POWER, -PHASE), {"phase_sign": -1}),
        ("wavelength (nm),power (uW/nm),phase (pi)", (NM, POWER, PHASE / np.pi), {}),
        ("wavelength (nm),intensity,phase", (NM, blanked(POWER, 1e-6), blanked(PHASE)), {}),
        ("wavelength (nm),intensity,phase", (NM, POWER, blanked(PHASE)), {"blank": ""}),
        ("wavelength (nm),intensity,phase", (NM, POWER, np.nan_to_num(blanked(PHASE))), {}),
        ("wavelength (nm),counts,phase", (NM, POWER + NM / 4000 + NOISE / 1000 + HOT, PHASE), {}),
        ("wavelength (nm),counts,phase", (NM, POWER - 0.04, PHASE % (2 * np.pi)), {}),
        ("wavenumber (cm^-1),amplitude,phase", (1e7 / NM, np.sqrt(POWER) * NM, PHASE), {}),
        (
            "time (fs),intensity,phase,wavelength (nm),intensity,phase",
            (NM - 800, POWER[::-1], 0 * NM, NM, POWER, PHASE),
            {},
        ),
    ],
    ids=range(12),
)
def test_one_pulse_however_it_is_written(tmp_path, header, columns, keys):
    assert measured(pulse_in(tmp_path, header, *columns, **keys)) == pytest.approx(
        CHIRPED, rel=0.03
    )


@pytest.mark.parametrize(
    ("header", "columns", "said"),
    [
        ("wavelength (nm),intensity,y2", (NM, POWER, PHASE), "column 3 'y2' is not used"),
        ("wavelength (nm),y1", (NM, POWER), "'y1' is taken for the intensity"),
        ("wavelength (nm),energy (eV),I", (NM, 1239.84 / NM, POWER), "columns: {wavelength: 1}"),
        ("wavelength (nm),intensity", (NM[150:], POWER[150:]), "at an end of the table"),
        ("wavelength (nm),intensity", (NM, POWER.clip(0, 0.7)), "saturated"),
    ],
)
def test_what_is_ambiguous_is_said(tmp_path, header, columns, said):
    assert said in " ".join(pulse_in(tmp_path, header, *columns).pulse[0].warnings)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ((NM, 10 * np.log10(POWER)), "intensity: dB"),
        ((NM - 800, POWER), "not as an offset"),
        ((NM, np.where(abs(NM - 800) < 1, np.nan, POWER)), "missing where the pulse is strong"),
    ],
)
def test_what_cannot_be_read_names_its_cause(tmp_path, columns, message):
    with pytest.raises(InputError, match=message):
        pulse_in(tmp_path, "wavelength (nm),intensity", *columns)


def test_the_dry_run_says_which_column_became_what():
    printed = subprocess.check_output(command("run", "-n", TABLES / "both_domains.yaml"), text=True)
    assert "phase from column 3 'temporal_phase'" in printed
    assert "unused: column 4 'wavelength_nm', column 5" in printed
    assert "FWHM 11 fs; chirp rising, gdd 20 fs^2" in printed


def test_the_workflow_reads_them_as_python_does(tmp_path):
    times = np.linspace(-2, 2, 90)
    rows = np.c_[times, 1e13 * np.exp(-8 * times**2), np.where(abs(times) < 1, times**2, np.nan)]
    np.savetxt(tmp_path / "a", rows, "%.5g", header="time (fs) intensity (W/cm2) phase")
    x = np.linspace(-9, 9, 73)
    np.savetxt(tmp_path / "b", np.c_[x, -np.exp(-x * x)], "%.4e", header="x V")
    pulse = {"file": str(tmp_path / "a"), "omega": 0.7, "phase_sign": -1}
    case = {**QUICK, "atom": {"kind": "table", "file": str(tmp_path / "b")}, "pulse": pulse}
    write(tmp_path / "mine.yaml", {"cases": {"a": case}})
    snakemake(tmp_path, "--configfile", "mine.yaml", "--", "spectra")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "results/spectra/a.nc"), solve_quietly(case))


@pytest.mark.exhaustive
def test_random_instruments_are_right_or_say_why_not(tmp_path):
    outcomes = [check_instrument(seed, tmp_path) for seed in range(20)]
    assert all(outcome.is_honest for outcome in outcomes)
    assert all(outcome.is_covered for outcome in outcomes if outcome.ordinary)


@pytest.mark.parametrize(
    ("header", "remark"),
    [("wavelength (nm),intensity,Remarks", ",as measured"), ("wavelength （nm）,intensity", "")],
)
def test_remarks_and_wide_brackets_change_nothing(header, remark, tmp_path):
    rows = [f"{w},{np.exp(-(((w - 800) / 30) ** 2)):.6f}{remark}" for w in range(660, 941, 4)]
    (path := tmp_path / "spectrum.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    facts = tscpipe.estimate({**QUICK, "pulse": {"file": path, "intensity": 1e12}}).facts
    assert "(799.4 nm)" in facts["mean photon energy"]
    assert ("Remarks" in facts["table of pulse 0"].partition("unused")[2]) == bool(remark)


def test_whole_counts_without_noise_hide_the_wings(tmp_path):
    assert check_instrument(10138, tmp_path).is_covered
