"""Modules that appear as `tscpipe.NAME`."""
