"""The paper's method for a molecule: the ionized packet flies on in scaled coordinates.

It first moves on freely among both nuclei, until the scaling starts. From then on it is an atom's
packet, about the centre of charge, where the two nuclei have no dipole.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from tscpipe.arrays import Complex
from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Inputs, joined, warnings_of
from tscpipe.numerics.bases import Basis
from tscpipe.physics.spherical import spherical_harmonics, unit_vectors
from tscpipe.systems.atom.targets import Hydrogen
from tscpipe.systems.chain import Chain, PacketJob
from tscpipe.systems.molecule.basis import SpheroidalBasis
from tscpipe.systems.molecule.sampler import polar_functions
from tscpipe.systems.one_electron.propagation import coefficient_variables
from tscpipe.systems.one_electron.solution import OneElectronReading
from tscpipe.systems.propagation import FlightStage, frame_variables
from tscpipe.systems.setup import Setup
from tscpipe.systems.space import SpaceSettings
from tscpipe.systems.time_loop import run_until, total_cost

_NEAR, _MOST_NEAR = 5.0, 1e-2  # separations, and the share of the packet that may be within them


def in_spherical_waves(source: SpheroidalBasis, state: Complex, target: Basis) -> Complex:
    """Both bases have the same channels."""
    channels, nuclei, radii = source.channels, source.atom, target.quadrature[0]
    centre = np.array([0.0, 0.0, nuclei.dipole / nuclei.total_charge])
    values = np.zeros(target.shape, complex)
    cosines, weights = np.polynomial.legendre.leggauss(2 * int(channels.l[-1]) + 2)
    alike = channels.m[:, None] == channels.m
    for cosine, weight, polar in zip(
        cosines, weights, polar_functions(channels.l, channels.m, cosines), strict=True
    ):
        ray = radii[:, None] * unit_vectors(np.arccos(cosine), np.zeros(1)) + centre
        rho, directions = nuclei.spheroidal(ray)
        parts = (
            source.functions(rho, 0)
            @ state
            * spherical_harmonics(channels.l, channels.m, directions)
        )
        values += 2 * np.pi * weight * polar * (parts @ alike)
    return target.project(np.asarray(values * radii[:, None], complex))


class MoleculeFlightStage(FlightStage):
    """The packet comes in the basis of `molecule`. `setup` is that of the united atom."""

    molecule: Setup

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        before, target = inputs["packet"], self.space.build()
        source, state = self.molecule.restored(before)
        end = self.setup.scaling_function.start
        evolution = self.molecule.flight(source, state, before, self.propagator, end)
        cost = run_until(evolution, end, context, "among the nuclei")
        state, whole = evolution.state, source.norm(evolution.state)
        is_near = source.nodes[1:-1, None] < _NEAR * source.atom.separation
        warnings = warnings_of(before)
        if (near := source.norm(state * is_near) / whole) > _MOST_NEAR:
            warnings.append(
                f"{near:.0%} of the packet is still near the nuclei when it is handed to the "
                "united atom. Start numerics.scaling later."
            )
        if (lost := source.edge_weight(state) / whole) > _MOST_NEAR / 10:
            warnings.append(
                f"{lost:.1%} of the packet has reached the edge before the scaling starts. "
                "Enlarge numerics.basis."
            )
        state = in_spherical_waves(source, state, target)
        handed = coefficient_variables(target, state) | frame_variables(target, evolution.time, 1.0)
        data = before.drop_vars("coefficients").assign(handed)
        data = data.assign_attrs(total_cost(before, cost), warnings=joined(warnings))
        return super().compute({**inputs, "packet": data}, context)


@dataclass(frozen=True)
class MoleculeChain(Chain[OneElectronReading]):
    @cached_property
    def after_pulse(self) -> PacketJob:
        numerics, after, start = self.numerics, self.numerics.after_pulse, self.ionized
        if not (after and numerics.scaling):
            return super().after_pulse
        united = Hydrogen(charge=self.setup.atom.tail_charges[0])
        changes = {"atom": united, "basis": after.basis or numerics.basis}
        space = SpaceSettings.parse(self.setup.space.given_keys() | changes)
        setup = self.scaled.replaced(space=space)
        stage = MoleculeFlightStage(
            setup=setup,
            space=space,
            propagator=after.propagator or numerics.propagator,
            final_time=self.final_time(after),
            molecule=start.setup,
        )
        return PacketJob(Job(stage, start.inputs), setup, start.basis)
