"""The one model of cost. Each system counts its work, and all pay the same rates for it.

| kind | counts |
|---|---|
| `start` | processes, with their imports and the loading of their kernels |
| `step` | Gauss steps, for the Python between them |
| `sweep` | coefficients in sweeps of an atom's tuned kernel, in a linear field |
| `turning_sweep`, `molecule_sweep` | the same in any other field, and of a molecule's kernel |
| `near_sweep` | channels in sweeps of the region of a molecule's nuclei |
| `generic_step` | coefficients in steps of the paper's methods |
| `sample` | times at which the populations are read |
| `piece` | pieces that leave through a mask |
| `translation` | coefficients in terms of the series that moves a piece |
| `wave` | functions of radial Hamiltonians that are set up, or searched for bound states |
| `solve`, `molecule_solve` | functions at the energies of a projection |
| `product` | a real times a complex number, within a matrix product |
| `angular_state` | a molecule's channels at the energies of a projection |
| `result` | bytes that the reading of a result holds |
| `pair_step` | steps of two electrons, for the Python between them |
| `pair_move` | their coefficients, in those steps |
| `pair_repulsion` | the same, times the channels that the repulsion joins |
| `pair_wave` | partial waves of their ground state, or of the ion's levels |
| `pair_projection` | radians of phase, times the nodes, in a projection of both |
| `molecule_move` | coefficients in steps of a molecule's two electrons, times the waves they mix |
| `molecule_repulsion` | entries of the repulsion's matrices, in those steps |
| `coupled_sweep` | coefficients in sweeps of close coupling |
| `coupled_sample` | the same, each time that an operator acts on them for a recorder |

`planning/forecast.py` scales the seconds to the machine at hand.
"""

from tscpipe.systems.rates import RATES


def seconds_for(**counts: float) -> float:
    return sum(RATES[kind] * count for kind, count in counts.items())


def pair_seconds(steps: float, coefficients: float, joined_channels: float) -> float:
    """Of two electrons without a field."""
    work = steps * coefficients
    return seconds_for(pair_step=steps, pair_move=work, pair_repulsion=work * joined_channels)
