"""What the figures of helium share."""

from abc import abstractmethod
from collections.abc import Mapping

from tscpipe.engine.job import Job
from tscpipe.planning.plan import Plan
from tscpipe.plotting.picture import Picture

Plans = Mapping[str, Plan]


class HeliumFigure(Picture):
    rule = "helium_figure"

    @abstractmethod
    def needs(self, plans: Plans) -> dict[str, Job]: ...

    def job(self, plans: Plans) -> Job:
        return Job(self, self.needs(plans))
