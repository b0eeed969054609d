"""What an experiment measures, from a stored result and with no new propagation."""
