"""Targets, pulses, angular algebra and the scaling function. Nothing here is discretised."""
