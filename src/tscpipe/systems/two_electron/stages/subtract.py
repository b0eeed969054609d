"""The stage `subtract`: take out the ground state, and read single ionization level by level."""

import numpy as np
import xarray as xr

from tscpipe.arrays import Complex
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined, warnings_of
from tscpipe.io.datasets import dataset, variable
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.settings import Mask
from tscpipe.systems.time_loop import run_until, total_cost
from tscpipe.systems.two_electron.basis import PairBasis
from tscpipe.systems.two_electron.decay import Decay, small_extent
from tscpipe.systems.two_electron.settings import SingleIonization
from tscpipe.systems.two_electron.setup import PairSetup
from tscpipe.systems.two_electron.stages.bound_states import restore_ground
from tscpipe.systems.two_electron.strang import Strang

_KEPT = ("time", "scale", "refinements", "initial_energy", "survival")
_USUAL_DURATION = 40.0  # without a resonance


class PairSubtractStage(Stage):
    rule = "subtract"

    setup: PairSetup
    propagator: Strang
    splitting: Mask
    wanted: SingleIonization

    def _without_ground(self, inputs: Inputs) -> tuple[PairBasis, Complex]:
        setup, scaling = self.setup, self.setup.scaling_function
        basis, state = setup.restored(inputs["packet"])
        ground = restore_ground(inputs["bound_states"], setup.basis().electron)
        _, vector = ground.on(basis, scaling(setup.laser.end))
        vector = basis.chirped(vector, scaling.chirp(setup.laser.end))
        return basis, state - basis.inner(vector, state) * vector

    def _unscaled(self, extent: float) -> PairSetup:
        space = self.setup.space
        return self.setup.replaced(space=space.replaced(basis=space.basis.replaced(extent=extent)))

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        label = context.named("single ionization")
        before, laser = inputs["packet"], self.setup.laser
        basis, state = self._without_ground(inputs)
        scale, chirp = float(before["scale"]), self.setup.scaling_function.chirp(laser.end)
        wide = self._unscaled(
            max(scale * basis.electron.extent, small_extent(self.splitting))
        ).basis()
        unscaled = wide.take_over(basis.electron, basis.chirped(state, -chirp), 1 / scale)
        decay = Decay(
            Hamiltonian(wide.electron, laser),
            self.propagator,
            wide,
            unscaled,
            self.splitting,
            self.wanted,
        )
        cost = run_until(decay, laser.end + self.wanted.duration, context, label)
        pieces, spectra = decay.summed()
        poles = np.concatenate([pieces.resonances(n) for n in range(len(pieces.levels))])
        dims = "channel function_1 function_2"
        variables = {
            **{name: before[name].variable for name in (*_KEPT, *before.attrs["records"].split())},
            "coefficients": variable(dims, state, "1", "the packet without its ground state"),
            "ion_energy": variable("ion_level", pieces.levels, "hartree", "level of the ion"),
            "pole_energy": variable("pole", poles.real, "hartree", "of an autoionizing electron"),
            "pole_width": variable("pole", 2 * abs(poles.imag), "hartree", "its width"),
            "mesh_level": variable("mesh", spectra.level, "1", "which of them"),
            "mesh_energy": variable("mesh", spectra.energy, "hartree", "the electron's energy"),
            "mesh_spectrum": variable("mesh", spectra.values, "1/hartree", "single ionization"),
            "mesh_moment": variable("mesh_order mesh", spectra.moments, "1/hartree", "its angles"),
        }
        return dataset(
            variables,
            "Ionized packet",
            warnings=joined(warnings_of(before)),
            **total_cost(before, cost),
        )

    def demand(self) -> Demand:
        step = self.propagator.fixed_step or self.propagator.max_step
        small = self._unscaled(small_extent(self.splitting))
        _, seconds, threads = small.demand(min(self.wanted.duration, _USUAL_DURATION) / step)
        return Demand(self.setup.demand(0).memory + small.demand(0).memory, seconds + 0.5, threads)
