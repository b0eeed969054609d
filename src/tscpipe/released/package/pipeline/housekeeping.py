"""What those rules call to tidy the folder."""

from tscpipe.released.workflow.housekeeping import prune

__all__ = ["prune", "remove_dangling_links"]


def remove_dangling_links() -> None:
    """The run does this, once it holds the lock."""
