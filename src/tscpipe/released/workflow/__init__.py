"""Modules that appear as `tscpipe.workflow.NAME`, for the rules of release 0.2.0."""
