"""Units, case files and tables, as people write them."""

import codecs

import numpy as np
import pytest
from helpers import QUICK, WELL
from hypothesis import given
from hypothesis import strategies as st

from tscpipe import InputError
from tscpipe.io import units
from tscpipe.io.documents import read_document
from tscpipe.io.table_files import Table
from tscpipe.io.tables import FromTable
from tscpipe.physics.pulses.table import TabulatedPulse
from tscpipe.planning.case import load_case
from tscpipe.planning.plan import Plan

CASE = "atom: {kind: argon}\npulse:\n  wavelength: 400 nm\n  intensity: 1e14 W/cm2\n  cycles: 6\n"
ROWS = [(0.5 * n, round(np.sin(n), 4)) for n in range(8)]


@pytest.mark.parametrize(
    ("written", "dimension", "expected"),
    [
        ("27.211386246 eV", units.ENERGY, 1),
        ("2 Ry", units.ENERGY, 1),
        ("1 fs", units.TIME, 41.341373335),
        ("24.188843266 as", units.TIME, 1),
        ("0.8 µm", units.LENGTH, 15117.809),
        ("800NM", units.LENGTH, 15117.809),
        ("0.529177211 Å", units.LENGTH, 1),
        ("90°", units.ANGLE, np.pi / 2),
        ("1.0D14", units.INTENSITY, 1e14),
        ("1e14 W/cm²", units.INTENSITY, 1e14),
        ("1e14 W cm^-2", units.INTENSITY, 1e14),
        ("100 TW/cm^2", units.INTENSITY, 1e14),
        ("5.14220675e11 V/m", units.FIELD, 1),
    ],
)
def test_units(written, dimension, expected):
    assert units.convert(written, dimension) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CASE.encode(),
        CASE.encode("utf-16"),
        CASE.encode("utf-16-le"),
        CASE.replace("\n", "\r\n").encode(),
        CASE.replace("atom", "Atom ")
        .replace("argon", "ARGON")
        .replace("cycles", "Cycles")
        .encode(),
        CASE.replace("1e14", "1.0D14").replace("cm2", "cm²").encode("cp1252"),
    ],
)
def test_case_files_as_saved(tmp_path, content):
    (tmp_path / "plain.yaml").write_text(CASE)
    (tmp_path / "saved.yaml").write_bytes(content)
    assert (
        load_case(tmp_path / "saved.yaml").resolved()
        == load_case(tmp_path / "plain.yaml").resolved()
    )


class Plain(FromTable):
    layout = TabulatedPulse.layout


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "table.csv").write_bytes(text.encode(encoding))
    return Plain.parse({"file": tmp_path / "table.csv"}).contents


@given(
    separator=st.sampled_from([",", ", ", ";", "\t", "   "]),
    decimal_comma=st.booleans(),
    names=st.sampled_from([("time", "vector_potential"), (" Time (a.u.)", "VECTOR_POTENTIAL ")]),
    preamble=st.sampled_from(["", "# made by hand\n", "Shot 12, in vacuum\n\n"]),
    line_end=st.sampled_from(["\n", "\r\n", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    swapped=st.booleans(),
)
def test_tables_as_saved(
    tmp_path_factory, separator, decimal_comma, names, preamble, line_end, encoding, swapped
):
    mark = "," if decimal_comma and "," not in separator else "."
    rows = [names, *([str(value).replace(".", mark) for value in row] for row in ROWS)]
    text = preamble + line_end.join(separator.join(row[:: -1 if swapped else 1]) for row in rows)
    table = read(tmp_path_factory.mktemp("table"), text, encoding)
    np.testing.assert_array_equal(np.c_[table.axis, table.columns["vector_potential"]], ROWS)


@given(st.lists(st.floats(-1e300, 1e300), min_size=6, max_size=20, unique=True))
def test_a_copied_table_keeps_its_digest(tmp_path_factory, numbers):
    table = Table("time", np.sort(numbers) + 0.0, {"electric_field": np.array(numbers) + 0.0})
    assert read(tmp_path_factory.mktemp("table"), table.as_csv().decode()).digest == table.digest


def test_units_in_a_header(tmp_path):
    table = read(
        tmp_path, "time (fs),electric field [V/m]\n" + "\n".join(f"{t},{v}" for t, v in ROWS)
    )
    np.testing.assert_allclose(table.axis[2], 41.341373335)
    np.testing.assert_allclose(table.columns["electric_field"][2], ROWS[2][1] / 5.14220675e11)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("9,nan", "line 10: 'nan' is not a finite number"),
        ("#DIV/0!,0", "line 10: '#DIV/0!' is not a finite number"),
        ("1,0", "line 10: 'time' does not increase"),
        ("9,5,0,25", "line 10: found 4 values"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "\n".join(["time,vector_potential", *(f"{t},{v}" for t, v in ROWS), row]))


BOMB = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(9))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: the key 'a' is repeated"),
        ("a: [1, 2\nb: 3", "line 2: not valid YAML"),
        ("a: " + "[" * 500, "nesting is over the limit"),
        ("a: &a [*a]", "aliases"),
        (BOMB, "aliases"),
        ("#" * 2_000_000, "over the limit of 1 MB"),
        ("a: !!python/object/apply:os.getcwd []", "not valid YAML"),
        ("", "the file is empty"),
        ("- 1", "key: value"),
    ],
    ids=range(9),
)
def test_bad_documents(tmp_path, text, message):
    (tmp_path / "case.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_document(tmp_path / "case.yaml")


def pulse(**changes):
    return {"pulse": {**QUICK["pulse"], **changes}}


HERMITE = {"basis": {"kind": "hermite", "size": 50, "alpha": 1}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (pulse(intesity=1), "pulse: unknown key 'intesity'. Did you mean 'intensity'"),
        (pulse(Cycles=3), "the key 'cycles' is repeated"),
        (pulse(omega="5 fs"), "pulse.omega: 'fs' is not a unit of energy"),
        (pulse(wavelength="800 nm"), "omega and wavelength each set the colour"),
        (pulse(fwhm="5 fs"), "cycles and fwhm each set the length"),
        (pulse(cycles=-1), "pulse.cycles"),
        (pulse(phase=float("nan")), "pulse.phase: nan is not a finite number"),
        (pulse(envelope="trapezoid", ramp=3), "do not fit"),
        ({"pulse": {"file": "nowhere.csv"}}, "nowhere.csv: cannot read"),
        (
            {"atom": {"kind": "hydrogen", "initial": "1p"}},
            "atom.initial: the shell 1p does not exist",
        ),
        ({"atom": {"kind": "hydrogen", "m": 1}}, "m = 1 does not exist"),
        ({"atom": {"kind": "argn"}}, "Did you mean 'argon'"),
        ({"atom": {**WELL, "initial": 1}}, "atom.initial: the potential binds 1 level "),
        ({"spectrum": {"min": 2, "max": 1}}, "spectrum: min, 2, is not below max"),
        ({"accuracy": 0}, "accuracy"),
        (
            {"atom": "hydrogen", "numerics": HERMITE},
            "numerics.basis: Hermite functions live on the line",
        ),
        ({"atom": "hydrogen", "numerics": {"basis": {"extent": 50}}}, "numerics.max_l"),
        ({"numerics": {**HERMITE, "readout": "density"}}, "numerics.readout"),
        ({"numerics": {**HERMITE, "after_pulse": {"final_time": 1}}}, "is not after the pulse"),
    ],
)
def test_bad_cases(changes, message):
    with pytest.raises(InputError, match=message):
        Plan(load_case({**QUICK, **changes}))


def test_a_field_with_a_net_area_is_refused(tmp_path):
    times = np.linspace(-20, 20, 200)
    np.savetxt(
        tmp_path / "kick", np.c_[times, np.exp(-(times**2) / 20)], header="time electric_field"
    )
    with pytest.raises(InputError, match="does not return to zero"):
        load_case({**QUICK, "pulse": {"file": tmp_path / "kick"}})
