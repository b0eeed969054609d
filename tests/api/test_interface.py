"""The classes, and the functions around `solve`."""

import inspect
import re
import subprocess

import numpy as np
import pytest
import xarray as xr
import yaml
from helpers import QUICK, SMALL_PAIR, command, write

import tscpipe

CASES = [
    QUICK,
    {"atom": {"kind": "argon", "m": "all"}, "pulse": QUICK["pulse"], "harmonics": True},
    {
        **QUICK,
        "atom": {"kind": "formula", "potential": "-1/r"},
        "spectrum": False,
        "dynamics": True,
    },
    {**QUICK, "pulse": [QUICK["pulse"], {**QUICK["pulse"], "harmonics": [3, 5], "delay": "1 fs"}]},
    {**QUICK, "atom": {"kind": "hydrogen", "initial": ["1s", {"state": "2p", "phase": 1}]}},
    SMALL_PAIR,
]


@pytest.fixture(scope="module")
def result():
    return tscpipe.solve({**QUICK, "atom": "hydrogen"})


def test_objects_are_equal_to_their_yaml(tmp_path):
    (path := tmp_path / "case.yaml").write_text(
        "atom: {kind: Ar, m: 1}\npulse: {wavelength: 400 nm, intensity: 1e14, envelope: sech, "
        "fwhm: 3 fs}\nspectrum: {max: 30 eV}\n"
    )
    pulse = tscpipe.Sech(wavelength="400 nm", intensity=1e14, fwhm="3 fs")
    case = tscpipe.Case(
        atom=tscpipe.Argon(m=1), pulse=pulse, spectrum=tscpipe.Spectrum(max="30 eV")
    )
    assert case == tscpipe.Case.load(path)


@pytest.mark.parametrize("settings", CASES)
def test_a_case_survives_its_yaml(settings):
    case = tscpipe.Case(**settings)
    assert tscpipe.Case(**yaml.safe_load(case.to_yaml())) == case


def test_a_class_refuses_as_a_file_does():
    with pytest.raises(tscpipe.InputError, match=r"unknown key 'charg'\. Did you mean 'charge'"):
        tscpipe.Hydrogen(charg=2)
    assert "cycles" in inspect.signature(tscpipe.CosineSquared).parameters


@pytest.mark.parametrize("name", [name for name in tscpipe.__all__ if name != "__version__"])
def test_every_public_name_is_listed_and_documented(name):
    public = getattr(tscpipe, name)
    text = public.__doc__
    assert name in dir(tscpipe)
    assert "Args:" in text
    assert ">>>" in text
    if inspect.isfunction(public):
        assert set(re.findall(r"(?m)^\s+(\w+): ", text)) >= set(
            inspect.signature(public).parameters
        )


def test_the_estimate_is_the_dry_run(tmp_path):
    path = write(tmp_path / "case.yaml", QUICK)
    printed = subprocess.run(command("run", path, "-n"), capture_output=True, text=True).stdout
    estimate = tscpipe.estimate(path)
    assert f"{estimate}\n" == printed
    assert f"{estimate.megabytes:.0f} MB" in printed
    assert estimate.seconds > 0


def test_ev_and_fs_keep_the_yield_and_every_function_takes_them(result):
    converted = tscpipe.in_ev_and_fs(result)
    assert float(converted.initial_energy) == pytest.approx(-13.6057, abs=1e-3)
    assert float(converted.sample_time[-1]) == pytest.approx(2 * np.pi / 0.7 * 0.0241888, rel=1e-5)
    assert converted.dP_dE.integrate("energy") == pytest.approx(result.dP_dE.integrate("energy"))
    xr.testing.assert_identical(tscpipe.in_ev_and_fs(converted), converted)
    xr.testing.assert_allclose(tscpipe.anisotropy(converted), tscpipe.anisotropy(result), atol=1e-9)


def test_plot_gives_a_figure_that_a_notebook_shows(result, tmp_path):
    figure = tscpipe.plot({"one": result, "two": result}, unit="hartree", output=tmp_path / "a.pdf")
    assert figure.axes[0].get_xlabel() == "electron energy (hartree)"
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert tscpipe.plot(QUICK).axes[1].get_ylabel() == "potential (eV)"
    with pytest.raises(tscpipe.InputError, match="Did you mean 'momentum'"):
        tscpipe.plot(result, "momenta")


def test_a_bar_is_shown_only_where_it_is_wanted(capsys):
    tscpipe.solve(QUICK)
    assert not capsys.readouterr().err
    tscpipe.solve(QUICK, progress=True)
    assert "% |" in capsys.readouterr().err


def test_a_checkpoint_resumes_to_the_same_result(tmp_path, monkeypatch):
    def interrupt(self, label, fraction, overall):
        if fraction > 0.3:
            raise KeyboardInterrupt

    options = {"checkpoint": tmp_path / "state", "checkpoint_every": 0}
    monkeypatch.setattr("tscpipe.io.console.BarProgress.__call__", interrupt)
    with pytest.raises(KeyboardInterrupt):
        tscpipe.solve(QUICK, progress=True, **options)
    assert (tmp_path / "state").exists()
    xr.testing.assert_equal(tscpipe.solve(QUICK, **options), tscpipe.solve(QUICK))
    assert not (tmp_path / "state").exists()
