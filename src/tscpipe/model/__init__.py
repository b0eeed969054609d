"""The physics: potentials, pulses and the scaling function."""
