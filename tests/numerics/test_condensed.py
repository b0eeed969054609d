"""Static condensation, against a dense inverse."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.condensed import Condensed
from tscpipe.numerics.kernels.elements import WALL
from tscpipe.physics.channels import Channels
from tscpipe.systems.line.targets import SoftCoulomb

BASIS = ElementBasis(SoftCoulomb(softening=1), Channels(), np.array([-9.0, -4, -1, 0.5, 3, 8]), 6)


@given(st.floats(0.01, 3), st.sampled_from([0, -1]), st.booleans())
def test_a_row_of_the_resolvent(energy, end, has_wall):
    resolvent, size = BASIS.resolvent(0), len(BASIS.nodes)
    ends = np.array([0.3 - 1j, 0.2 - 2j])
    ends[-1 - end] = WALL if has_wall else ends[-1 - end]
    matrix = resolvent._apply(np.eye(size)) - energy * np.eye(size) + 0j
    matrix[[0, -1], [0, -1]] += ends
    exact = np.linalg.solve(matrix, np.eye(size)[end])
    condensed = Condensed(resolvent.kinetic, resolvent.diagonal, end)
    arguments, sources = (np.array([energy]), ends[None]), np.exp(1j * BASIS.nodes)[:, None]
    assert condensed.row(*arguments)[0] == pytest.approx(exact, abs=1e-9)
    assert condensed.response(*arguments, condensed.sources(sources))[0] == pytest.approx(
        exact @ sources
    )
