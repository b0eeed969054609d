"""The stage `subtract`: take out the ground state, and read single ionization level by level."""

import time

import numpy as np
import xarray as xr

from tscpipe.analysis.singles import LevelSpectra
from tscpipe.arrays import Complex
from tscpipe.bases.pair import PairBasis
from tscpipe.case.numerics import SingleIonization, Splitting
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined, warnings_of
from tscpipe.hamiltonian.equation import Hamiltonian
from tscpipe.propagators.split import Split
from tscpipe.stages.legs import advance_to, journalled, total_cost
from tscpipe.stages.pair.bound_states import restore_ground
from tscpipe.stages.pair.frame import PairFrame, cost_of
from tscpipe.stages.pair.outflow import Decay, small_extent
from tscpipe.storage.datasets import dataset, variable

_KEPT = ("time", "scale", "refinements", "initial_energy", "survival")
_USUAL_DURATION = 40.0  # without a resonance


class PairSubtractStage(Stage):
    rule = "subtract"

    frame: PairFrame
    propagator: Split
    splitting: Splitting
    wanted: SingleIonization

    def _without_ground(self, inputs: Inputs) -> tuple[PairBasis, Complex]:
        frame, scaling = self.frame, self.frame.scaling_function
        basis, state = frame.restored(inputs["packet"])
        ground = restore_ground(inputs["bound_states"], frame.basis().electron)
        vector = basis.take_over(ground.basis, ground.vector, scaling(frame.laser.end))
        vector = basis.chirped(vector / np.linalg.norm(vector), scaling.chirp(frame.laser.end))
        return basis, state - np.vdot(vector, state) * vector

    def _unscaled(self, extent: float) -> PairFrame:
        space = self.frame.space
        space = space.model_copy(
            update={"basis": space.basis.model_copy(update={"extent": extent})}
        )
        return self.frame.model_copy(update={"space": space})

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        label = context.named("single ionization")
        before, laser, began = inputs["packet"], self.frame.laser, time.process_time()
        basis, state = self._without_ground(inputs)
        scale, chirp = float(before["scale"]), self.frame.scaling_function.chirp(laser.end)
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
        with journalled(decay, context, label):
            advance_to(decay, laser.end + self.wanted.duration, context, label)
        pieces, spectra = decay.summed()
        poles = np.concatenate([pieces.resonances(n) for n in range(len(pieces.levels))])
        dims = "channel function_1 function_2"
        variables = {
            **{name: before[name].variable for name in _KEPT},
            "coefficients": variable(dims, state, "1", "the packet without its ground state"),
            "ion_energy": variable("ion_level", pieces.levels, "hartree", "level of the ion"),
            "pole_energy": variable("pole", poles.real, "hartree", "of an autoionizing electron"),
            "pole_width": variable("pole", 2 * abs(poles.imag), "hartree", "its width"),
            "mesh_level": variable("mesh", spectra.level, "1", "which of them"),
            "mesh_energy": variable("mesh", spectra.energy, "hartree", "the electron's energy"),
            "mesh_spectrum": variable("mesh", spectra.values, "1/hartree", "single ionization"),
        }
        own = xr.Dataset(attrs=cost_of(decay, time.process_time() - began))
        return dataset(
            variables,
            "Ionized packet",
            warnings=joined(warnings_of(before)),
            **total_cost(before, own),
        )

    def demand(self) -> Demand:
        step = self.propagator.fixed_step or self.propagator.max_step
        small = self._unscaled(small_extent(self.splitting))
        _, seconds, threads = small.demand(min(self.wanted.duration, _USUAL_DURATION) / step)
        return Demand(self.frame.demand(0).memory + small.demand(0).memory, seconds + 0.5, threads)


def single_spectra(data: xr.Dataset) -> LevelSpectra:
    """From that stage's dataset."""
    return LevelSpectra(*(data[f"mesh_{name}"].values for name in ("level", "energy", "spectrum")))
