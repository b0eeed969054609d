"""What the targets `helium`, `attosecond`, `molecules`, `h2` and `impact` share."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from tscpipe.engine.job import Job
from tscpipe.errors import InputError
from tscpipe.planning.plan import Plan
from tscpipe.planning.scan import Scan
from tscpipe.plotting.picture import Picture

Plans = Mapping[str, Plan]


class StudyFigure(Picture):
    """Its cases are in the `study.yaml` of the examples' folder that has the target's name."""

    system: ClassVar[str]  # which all those cases must have

    @abstractmethod
    def needs(self, plans: Plans) -> dict[str, Job]: ...

    def job(self, plans: Plans, scans: Mapping[str, Scan]) -> Job:
        if any(plan.case.system.name != self.system for plan in plans.values()):
            raise InputError(f"every case must be of the system '{self.system}'. Restore that.")
        return Job(self, self.needs(plans))


class HeliumFigure(StudyFigure):
    rule = "helium_figure"
    system = "two_electron"
