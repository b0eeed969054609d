"""The compiled kernels, against NumPy."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.kernels import simd, single
from tscpipe.numerics.kernels.compiler import kernel
from tscpipe.numerics.kernels.elements import WALL, factor_count, forward
from tscpipe.numerics.kernels.lowering import llvm_module
from tscpipe.numerics.matrices import Diagonals, LowRank, product
from tscpipe.physics.channels import Channels
from tscpipe.systems.atom.targets import Hydrogen


def random_complex(random, *shape):
    return random.standard_normal((*shape, 2)) @ [1, 1j]


@given(size=st.integers(9, 1100), seed=st.integers(0, 99))
def test_products(size, seed):
    random = np.random.default_rng(seed)
    banded = sum(np.diag(random.standard_normal(size - abs(k)), k) for k in (-7, 0, 1))
    rows, core = random.standard_normal((8, size)), random.standard_normal((8, 8))
    state = random_complex(random, size, 1)
    result = product([(2 - 1j, Diagonals.of(banded)), (0.5j, LowRank([rows], [core]))], state)
    np.testing.assert_allclose(result, ((2 - 1j) * banded + 0.5j * rows.T @ core @ rows) @ state)


@given(seed=st.integers(0, 99), count=st.integers(1, 9))
def test_the_solve_on_elements(seed, count):
    random = np.random.default_rng(seed)
    basis = ElementBasis(
        Hydrogen(), Channels(1), np.append(0, np.cumsum(random.uniform(0.5, 3, 5)))
    )
    energies, source = random_complex(random, count), random_complex(random, basis.shape[0])
    overlaps = basis.resolvent(1).expectation(
        energies, np.full((count, 2), WALL), np.pad(source, 1)
    )
    dense = basis.atomic_hamiltonian().block(1)
    for energy, overlap in zip(energies, overlaps, strict=True):
        solution = np.linalg.solve(dense - energy * np.eye(len(dense)), source)
        assert overlap == pytest.approx(np.vdot(source, solution))


def test_codelets_are_vector_code():
    arguments = simd.unrolled(4), simd.zero_packs(factor_count(4)), simd.zero_packs(5)
    code = str(llvm_module(lambda degree, factors, x: forward(degree, factors, x), arguments, "f"))
    assert "fmul contract <4 x double>" in code
    assert "fmul contract double" not in code


def test_jobs_that_start_at_once_compile_once(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    code = (
        "import numpy as np; from tscpipe.numerics.kernels.banded import factor_bands as f;"
        "f(np.ones((3, 1), complex), 1); import sys; print(int('numba' in sys.modules))"
    )
    jobs = [
        subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) for _ in range(8)
    ]
    assert sorted(int(job.communicate()[0]) for job in jobs) == [0] * 7 + [1]


@single.codelet
def _arithmetic(x, y, matrix, out):
    first, second = (single.SinglePack.rounded(each[0]) for each in (x, y))
    out[0] = first.mixed(matrix, onto=second.minus(first, first * second)).widened()


@kernel
def _in_single_precision(x, y, matrix, out):
    _arithmetic(x, y, matrix, out)


@given(seed=st.integers(0, 999))
def test_packs_in_single_precision(seed):
    random, out = np.random.default_rng(seed), simd.zero_packs()
    (x, y), matrix = random_complex(random, 2, 4), random_complex(random, 4, 5)
    lanes = single.lane_matrices(matrix).astype(np.float32)
    _in_single_precision(simd.to_packs(x), simd.to_packs(y), lanes, out)
    np.testing.assert_allclose(simd.from_packs(out), matrix[:, :4] @ x + y - x * x * y, atol=1e-4)
