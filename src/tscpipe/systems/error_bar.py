"""The stage `spectrum_converged`: the finest run's observables, with the others as their error."""

import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined
from tscpipe.io.datasets import dataset, scalar
from tscpipe.observables.base import TABLE_FACTOR, Estimate, Observable, variables_of
from tscpipe.observables.faint_parts import FAINT_ACCURACY
from tscpipe.observables.solution import Solution, Variables
from tscpipe.observables.yields import add_yield_errors
from tscpipe.systems.refinement import Refinement
from tscpipe.systems.time_loop import total_cost

_LEVEL_ROUNDING = 1e-10  # The narrowest elements have levels that are far higher.


class ErrorBarStage(Stage):
    rule = "spectrum_converged"

    refinement: Refinement
    observables: tuple[Observable, ...]

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        refinement, data = self.refinement, inputs["packet"]
        fine = refinement.full_solution(refinement.stored_numerics(data), data)
        coarse = refinement.stored_solution(data, "coarse")
        readings = [refinement.stored_solution(data, f"reading{n}", n) for n in refinement.readings]
        if readings:
            is_coarse = data.attrs["reading0_numerics"] == data.attrs["coarse_numerics"]
            readings.insert(
                0, coarse if is_coarse else refinement.stored_solution(data, "reading0")
            )
        variables = variables_of(fine, self.observables)
        result = dataset(variables, "Photoelectron spectrum", **total_cost(data))
        estimates = [
            estimate
            for observable in self.observables
            for estimate in observable.add_errors(result, (coarse, fine), readings).values()
        ]
        estimates += add_yield_errors(
            result, self._yields(coarse), list(map(self._yields, readings))
        )
        result["initial_energy_error"] = _energy_error(fine, coarse, readings)
        warnings = [estimate.excuse for estimate in estimates if estimate.excuse]
        warnings += self._misses([each for each in estimates if not each.excuse], data)
        if (faint := float(data.attrs["faint_difference"])) > FAINT_ACCURACY:
            warnings.append(
                f"FAINT PARTS NOT MET: they differ by up to {faint:.0%} between the last two runs, "
                f"because {data.attrs['obstacle'] or 'no further run was made'}. See the trusted "
                "level, or ask for fewer 'decades'."
            )
        return result.assign_attrs(
            numerics=data.attrs["numerics"], runs=data.attrs["runs"], warnings=joined(warnings)
        )

    def _yields(self, solution: Solution) -> Variables:
        return {k: v for each in self.observables for k, v in each.yields(solution).items()}

    def _misses(self, estimates: list[Estimate], data: xr.Dataset) -> list[str]:
        accuracy = self.refinement.accuracy
        # The runs' own difference also covers the directions, and energies between the user's.
        numerical = max(float(data.attrs["difference"]), *(each.numerical for each in estimates))
        worst = max(numerical, *(each.numerical + each.from_tables for each in estimates))
        if worst <= accuracy:
            return []
        obstacles = [each.obstacle for each in estimates if each.numerical > accuracy]
        reason = next(
            filter(None, [*obstacles, data.attrs["obstacle"], self.refinement.usual_obstacle])
        )
        if numerical <= max(accuracy, *(each.from_tables for each in estimates)):
            reason = "the sampling, noise or rounding of a table makes it that uncertain"
        missed = [each.name for each in estimates if each.numerical + each.from_tables > accuracy]
        subject = f" of {missed[0]}" if missed and all(missed) else ""
        return [
            f"ACCURACY NOT MET: the estimated error{subject} is {worst:.1e}, where {accuracy:.1e} "
            f"was asked, because {reason}. This is the best result; see its error bars."
        ]

    def demand(self) -> Demand:
        return self.refinement.reading_demand(self.observables)


def _energy_error(fine: Solution, coarse: Solution, readings: list[Solution]) -> xr.Variable:
    levels = [each.initial_energy for each in readings]
    from_tables = TABLE_FACTOR * max((abs(level - levels[0]) for level in levels), default=0.0)
    rounding = _LEVEL_ROUNDING * max(1.0, abs(fine.initial_energy))
    error = abs(fine.initial_energy - coarse.initial_energy) + from_tables + rounding
    return scalar(error, "hartree", "estimated error of initial_energy")


def with_error_bar(refinement: Refinement, observables: tuple[Observable, ...]) -> Job:
    stage = ErrorBarStage(refinement=refinement, observables=observables)
    return Job(stage, {"packet": Job(refinement)})
