"""The paper's claims: what is measured, the criteria, and the verdicts."""

from tscpipe.studies.paper.claims.animation import Animation
from tscpipe.studies.paper.claims.plots import (
    ClaimPicture,
    ErrorAgainstWork,
    ObservedOrders,
    PrintedAgainstCorrected,
    ReadoutError,
)

CLAIM_PICTURES: dict[str, type[ClaimPicture]] = {
    "animation": Animation,
    "work": ErrorAgainstWork,
    "orders": ObservedOrders,
    "readout": ReadoutError,
    "equation": PrintedAgainstCorrected,
}
