"""What a measurement provides, and how it reports its numbers."""

from collections.abc import Mapping
from typing import Any, ClassVar

import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.stage import Demand, Inputs, Stage
from tscpipe.io.datasets import TIME, dataset, variable
from tscpipe.numerics.projection.packet import Packet
from tscpipe.planning.case import Case
from tscpipe.planning.plan import Plan
from tscpipe.studies.paper.chain import chain_of
from tscpipe.studies.paper.claims.measurements.trials import Trial
from tscpipe.systems.chain import PacketJob
from tscpipe.systems.one_electron.propagation import conditions_after, stored_packet

# By the last word of a variable's name.
_UNITS = {"level": "hartree", "energy": "hartree", "step": TIME, "time": TIME, "seconds": "s"}
_UNITS |= {"position": "bohr", "radius": "bohr", "spectrum": "1/hartree", "packet": "bohr^-1/2"}


class Measurement(Stage):
    """It starts from the figures' cases, and takes their runs as inputs where they serve."""

    rule = "measure"
    picks_methods = True
    uses: ClassVar[tuple[str, ...]]
    reuses: ClassVar[tuple[str, ...]] = ()  # as "case.part", where part is an attribute of `Chain`

    cases: dict[str, Case]

    @classmethod
    def job(cls, plans: Mapping[str, Plan]) -> Job:
        stage = cls(cases={name: plans[name].case for name in cls.uses})
        inputs = {}
        for reused in cls.reuses:
            name, _, attribute = reused.partition(".")
            owner = plans[name] if attribute == "spectrum" else chain_of(plans[name].case)
            part = getattr(owner, attribute)
            if isinstance(part, PacketJob):
                inputs[reused], inputs[f"{reused}.basis"] = part.job, part.basis
            else:
                inputs[reused] = part() if callable(part) else part
        return Job(stage, inputs)

    def packet(self, inputs: Inputs, reused: str) -> Packet:
        name, _, attribute = reused.partition(".")
        part: PacketJob = getattr(chain_of(self.cases[name]), attribute)
        return stored_packet(part.setup, inputs[reused], inputs[f"{reused}.basis"])

    def trial(self, inputs: Inputs, reused: str) -> Trial:
        case = self.cases[reused.partition(".")[0]]
        return Trial(case, self.packet(inputs, reused), conditions_after(inputs[reused]))

    def demand(self) -> Demand:
        return Demand(4e8, 300)

    def found(self, **numbers: Any) -> xr.Dataset:
        """A value is a number, or a pair of dimensions and an array."""
        variables = {}
        for name, value in numbers.items():
            dims, values = value if isinstance(value, tuple) else ("", value)
            units = _UNITS.get(name.rpartition("_")[2], "1")
            variables[name] = variable(dims, values, units, name.replace("_", " "))
        return dataset(variables, f"Measurement: {type(self).__name__}")
