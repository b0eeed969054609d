"""What the figures of helium share."""

from tscpipe.studies.base import StudyFigure


class HeliumFigure(StudyFigure):
    rule = "helium_figure"
    system = "two_electron"
