"""A collision's differential cross sections, from the amplitudes of its waves.

The amplitude of leaving the atom in (n, l, m), with the flux's factor √(k'/k), is

    (√π / ik) Σ √(2L + 1) exp(2iσ) (S - δ) ⟨l m, l' -m | L 0⟩ Y_l',-m,

and an ion's 1s adds Rutherford's. Beyond the last computed L, the waves are those of
`high_waves.py`. What those miss at that L is carried on, fading, so that the join leaves no
ripples. Half of that counts as error.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
import xarray as xr

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.io.datasets import complex_values, unnested, variable
from tscpipe.observables.solution import Variables
from tscpipe.physics.spherical import spherical_harmonics, unit_vectors
from tscpipe.systems.collision.exits import EXITS, STATES, by_state
from tscpipe.systems.collision.high_waves import born_waves, couplings, elastic_waves
from tscpipe.systems.two_electron import angles as pairs

THETA = np.arange(181.0)
_WEIGHTS = np.array([1, 3]) / 4  # of the spins
_MOST_WAVES = 400  # The elastic ones beyond change the forward amplitude by under 0.5%.
_JOIN_ERROR = 0.5
_NEARBY = 31  # degrees, over which an error's mean is taken, since two runs cross at some angles


def angle_coordinates() -> Variables:
    return pairs.pair_coordinates() | {"theta": variable("theta", THETA, "degree", "from the beam")}


def _coulomb_phases(l: Integer, eta: float) -> Real:
    return np.asarray(scipy.special.loggamma(l + 1 + 1j * eta).imag)


@dataclass(frozen=True, eq=False)
class Waves:
    """At one incident energy. Amplitudes are by (..., L, exit), with 1 taken off the elastic S."""

    energy: float
    charge: float
    highest: int

    @property
    def k(self) -> float:
        return math.sqrt(2 * self.energy)

    def eta(self, n: int = 1) -> float:
        return (1 - self.charge) / math.sqrt(self.k**2 - self.charge**2 * (1 - 1 / n**2))

    @cached_property
    def totals(self) -> Integer:
        return np.arange(self.highest + 1)

    @cached_property
    def approximate(self) -> Complex:
        """The repulsion is 1/Z in the atom's own units."""
        k, totals = self.k / self.charge, self.totals
        found = born_waves(k, self.highest) / self.charge
        for place, (n, _, change) in enumerate(EXITS):
            outgoing = _coulomb_phases((totals + change).clip(0), self.eta(n))
            found[:, place] *= np.exp(1j * (outgoing - _coulomb_phases(totals, self.eta())))
        found[:, 0] = elastic_waves(k, totals) ** self.charge**-2 - 1
        return found

    def joined(self, computed: Complex) -> tuple[Complex, Complex]:
        """All waves, and that part of them which is the misfit at the join."""
        last = computed.shape[-2] - 1
        beyond, approximate = self.totals[last + 1 :, None], self.approximate
        # A shell's misfit fades as its p level does, and then like any term of higher order.
        leading = [0 if n == 1 else EXITS.index((n, 1, -1)) for n, _, _ in EXITS]
        sizes = abs(approximate[last:, leading])
        fading = sizes[1:] / (sizes[0] + 1e-300) * (last + 1) / (beyond + 1)
        misfit = np.zeros((*computed.shape[:-2], *approximate.shape), complex)
        misfit[..., last + 1 :, :] = (computed[..., -1:, :] - approximate[last]) * fading
        waves = misfit + approximate
        waves[..., : last + 1, :] = computed
        return waves, misfit

    def integrated(self, waves: Complex) -> Real:
        """By (state, ...), without the spins' weights."""
        sums = np.pi / self.k**2 * (2 * self.totals + 1) @ abs(waves) ** 2
        return by_state(np.moveaxis(sums, -1, 0))

    @cached_property
    def _harmonics(self) -> list[Complex]:
        """For each state, what takes its waves to amplitudes: by (m, θ, L, exit of that state)."""
        directions, totals, found = unit_vectors(np.radians(THETA), np.zeros(1)), self.totals, []
        factors = (
            np.sqrt(np.pi * (2 * totals + 1))
            * np.exp(2j * _coulomb_phases(totals, self.eta()))
            / (1j * self.k)
        )
        for _, l in ((1, 0), *STATES):
            table = np.zeros((2 * l + 1, len(THETA), len(totals), l + 1), complex)
            for place, change in enumerate(range(-l, l + 1, 2)):
                for m in range(-l, l + 1):
                    own = totals[totals + change >= abs(m)]
                    harmonics = spherical_harmonics(own + change, 0 * own - m, directions)
                    table[l + m][:, own, place] = (
                        harmonics * couplings(l, change, m, own) * factors[own]
                    )
            found.append(table)
        return found

    def differential(self, waves: Complex, with_rutherford: bool = False) -> Real:
        """By (state, ..., θ), without the spins' weights."""
        found, first = [], 0
        for table in self._harmonics:
            own, first = waves[..., first : first + table.shape[3]], first + table.shape[3]
            amplitudes: Complex = np.tensordot(own, table, ((-2, -1), (2, 3)))
            if with_rutherford and first == 1:
                amplitudes = amplitudes + self._rutherford
            found.append((abs(amplitudes) ** 2).sum(axis=-2))
        return np.array(found)

    @property
    def _rutherford(self) -> Complex:
        """It diverges along the beam, where it is left without a value."""
        if not (eta := self.eta()):
            return np.zeros(len(THETA), complex)
        halves = np.where(THETA > 0, np.sin(np.radians(THETA) / 2) ** 2, np.nan)
        phases = 2 * _coulomb_phases(np.zeros(1, int), eta) - eta * np.log(halves)
        return np.asarray(-eta / (2 * self.k * halves) * np.exp(1j * phases))


def _at_one_energy(waves: Waves, runs: Complex, is_s_wave: bool) -> list[Real]:
    """From S by (run, spin, L, exit): both cross sections, and with a second run their errors."""
    runs = runs - (np.arange(len(EXITS)) == 0)
    every, misfit = (runs, 0 * runs) if is_s_wave else waves.joined(runs)
    found = [waves.integrated(every[0]), waves.differential(every[0], with_rutherford=True)]
    if len(runs) == 1:
        return found
    changes = every[0] - every[1], _JOIN_ERROR * misfit[0]
    gaps = np.sum([np.sqrt(waves.differential(change)) for change in changes], axis=0)
    gaps = np.maximum(gaps, scipy.ndimage.uniform_filter1d(gaps, _NEARBY, mode="mirror"))
    shifted = (waves.integrated(every[0] - change) for change in changes)
    total_error = np.sum([abs(other - found[0]) for other in shifted], axis=0)
    # A sum can agree by chance where its waves do not.
    total_error = np.maximum(total_error, np.sqrt(found[0] * waves.integrated(changes[0])) / 2)
    return [*found, total_error, gaps * (2 * np.sqrt(found[1]) + gaps)]


def differential_variables(
    waves: Sequence[xr.Dataset], charge: float, is_s_wave: bool
) -> Variables:
    """From one packet's waves: the singlets by L, and then the triplets."""
    names = [name for name in ("scattering", "coarse_scattering") if name in waves[0]]
    runs = np.array([[complex_values(wave[name]) for wave in waves] for name in names])
    runs = runs.reshape(len(names), 2, -1, *runs.shape[2:])
    highest = 0 if is_s_wave else max(_MOST_WAVES, 2 * runs.shape[2])
    by_energy = [
        _at_one_energy(Waves(energy, charge, highest), runs[:, :, :, n], is_s_wave)
        for n, energy in enumerate(waves[0]["energy"].values.tolist())
    ]
    kinds = [("cross_section", "", "bohr^2"), ("dsigma_dOmega", "theta", "bohr^2/sr")]
    labels = [(*kind, ending) for ending in ("", "_error") for kind in kinds]
    variables = {}
    for (name, angle, unit, ending), values in zip(
        labels, zip(*by_energy, strict=True), strict=False
    ):
        weighted = np.einsum("ens...,s->sen...", np.array(values), _WEIGHTS)
        for process, dims, own in (
            ("elastic", f"spin incident_energy {angle}", weighted[:, :, 0]),
            ("excitation", f"spin incident_energy state {angle}", weighted[:, :, 1:]),
        ):
            text = "its estimated error" if ending else f"{process} cross section"
            variables[f"{process}_{name}{ending}"] = variable(dims, own, unit, text)
    if charge > 1:  # Rutherford's diverges.
        variables = {k: v for k, v in variables.items() if not k.startswith("elastic_cross")}
    return variables | _ionization(waves, charge)


def _ionization(waves: Sequence[xr.Dataset], charge: float) -> Variables:
    outer, values = "spin incident_energy", _pair_table(waves, charge)
    text, dims = "triply differential cross section", f"{outer} {pairs.DIMENSIONS}"
    variables = {pairs.AFTER_IMPACT: variable(dims, values.astype(np.float32), "bohr^2/sr^2", text)}
    if "coarse_scattering" in waves[0]:
        coarse = _pair_table(
            [
                unnested(wave, "coarse").assign_coords(energy=wave["energy"].values)
                for wave in waves
            ],
            charge,
        )
        variables["pair_angles_error_estimate"] = pairs.relative_gaps(values, coarse, outer)
    return variables


def _pair_table(waves: Sequence[xr.Dataset], charge: float) -> Real:
    """By (spin, energy, share, θ₁, θ₂, φ₂). No wave is added beyond the last L."""
    energies, count, found = waves[0]["energy"].values, len(waves) // 2, []
    for weight, own in zip(_WEIGHTS, (waves[:count], waves[count:]), strict=True):
        channels = np.concatenate([wave["pair_waves"].values for wave in own])
        amplitudes = np.concatenate([complex_values(wave["pair"]) for wave in own])
        for n, energy in enumerate(energies.tolist()):
            totals, eta = channels[:, 2], (1 - charge) / math.sqrt(2 * energy)
            factors = np.sqrt(2 * totals + 1) * np.exp(2j * _coulomb_phases(totals, eta))
            columns = amplitudes[..., n].T * factors
            matrices = (columns[:, :, None] * columns[:, None].conj()).real
            size = weight * np.pi / (2 * energy) * (energy - charge**2 / 2)
            found.append(size * pairs.distribution(list(map(tuple, channels.tolist())), matrices))
    return np.reshape(found, (2, len(energies), *found[0].shape))
