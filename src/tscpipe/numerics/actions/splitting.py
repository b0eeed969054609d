"""Long pulses: the packet is taken out of the box as it leaves.

Far from the ion, Ψ is a field-free packet that the laser has moved by α(t). So at intervals the
outer part M(r) Ψ is split off, with M an error function. It is moved back by α and handed to the
`Outflow` of each exit, and the propagation goes on with the rest. Splitting is linear, so nothing
is reflected or absorbed. The times are chosen where α is small, which keeps the move short.

The one approximation is that a piece no longer feels the field. In its own frame it still feels
the ion shake. `shaking.py` puts that back to second order, and the refinement measures the rest.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.evolution import Action, Evolution
from tscpipe.numerics.exits import Exits
from tscpipe.numerics.projection.outflow import Detector, Outflow, Piece
from tscpipe.numerics.settings import MASK_REACH, Mask
from tscpipe.numerics.shaking import shaken
from tscpipe.numerics.translation import translated
from tscpipe.physics.excursion import Excursion
from tscpipe.physics.pulses import Laser

_EARLIEST = 0.55  # of the interval: how soon the next split may come, if α is least then


def detector_for(
    basis: ElementBasis, laser: Laser, mask: Mask, end: float | None = None
) -> Detector:
    room = float(Excursion(laser).sizes.max()) + mask.width
    span = (laser.start, laser.end if end is None else end)
    return Detector(basis, room, span, mask.max_energy, mask.resolution)


class Splitting(Action):
    """At the `end` of the exits, what is left in the box is read too.

    A channel of a piece whose amplitude stays below `faint` may be lost. A split is also due at
    each of the `pauses`.
    """

    def __init__(
        self,
        exits: Exits,
        laser: Laser,
        mask: Mask,
        *,
        faint: float = 0.0,
        pauses: Sequence[float] = (),
    ) -> None:
        self.exits, self.mask, self._path, self._faint = exits, mask, Excursion(laser), faint
        self.detector = detector_for(exits.electron, laser, mask, exits.end)
        self.outflows = [Outflow(self.detector) for _ in range(exits.count)]
        self._ends = sorted({*pauses, laser.end, self.detector.span[1]})
        self._values = mask.mask(exits.electron.places)
        self._is_closed = False  # Later pieces are only taken out, for the sake of a recorder.
        self.due = self._after(laser.start)

    def _after(self, time: float) -> float:
        interval = self.mask.interval
        stop = next((end for end in self._ends if end > time), None)
        if stop is None:
            return time + interval
        if time + interval >= stop:
            return stop
        return self._path.nearest_to_rest(time + _EARLIEST * interval, time + interval)

    def act(self, evolution: Evolution[Any]) -> None:
        self.split(evolution, evolution.state)

    def split(self, evolution: Evolution[Any], leaving: Complex) -> None:
        """Take out what lies beyond the mask of `leaving`, which is the state or a part of it."""
        time, filled = evolution.time, evolution.space.filled_channels(leaving)
        piece = evolution.space.outer_part(leaving[..., filled], self._values)
        if piece.any() and not self._is_closed:
            packets = self.exits.packets(evolution.method.completed(time, piece), time)
            places = np.arange(self.exits.electron.shape[1])[filled]
            for outflow, packet in zip(self.outflows, packets, strict=True):
                if packet.any():
                    outflow.add(self._field_free(time, places, packet))
        evolution.take_out(piece, filled)
        self.due = self._after(time)

    def _field_free(self, time: float, filled: Integer, packet: Complex) -> Piece:
        grid, mask, shift = self.detector.grid, self.mask, self._path.at(time)
        inner = mask.centre - MASK_REACH * mask.width - float(np.linalg.norm(shift))
        placed = self.exits.electron.on_grid(packet, grid)
        filled, moved = translated(grid, shift, filled, placed, max(inner, mask.width), self._faint)
        around = grid.channels.around(filled)
        values = np.zeros((len(moved), len(around)), complex)
        values[:, np.searchsorted(around, filled)] = moved
        channels = grid.channels.among(around)
        return Piece(time, around, shaken(grid, channels, self._path, time, values))

    def finish(self, evolution: Evolution[Any]) -> None:
        if not self._is_closed:
            self._is_closed = True
            rests = self.exits.rests(evolution.packet, evolution.time)
            self.close(evolution.time, rests)

    def close(self, time: float, rests: Sequence[Complex]) -> None:
        """With each exit's packet of what is left in the box."""
        for outflow, rest in zip(self.outflows, rests, strict=True):
            outflow.finish(time, self.exits.electron.on_grid(rest, self.detector.grid))

    def amplitudes(self, energies: Real) -> Complex:
        """By (state left behind, side or channel, energy), once the evolution has finished."""
        return np.array([each.amplitudes(energies) for each in self.outflows])

    def snapshot(self) -> dict[str, Array]:
        parts = enumerate(outflow.snapshot() for outflow in self.outflows)
        named = {f"{name}_{n}": values for n, part in parts for name, values in part.items()}
        return {**named, "splitting": np.array([self.due, self._is_closed])}

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        for n, outflow in enumerate(self.outflows):
            outflow.resume({name: snapshot[f"{name}_{n}"] for name in outflow.snapshot()})
        self.due, self._is_closed = snapshot["splitting"].tolist()
