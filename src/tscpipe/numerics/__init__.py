"""Bases, the Hamiltonian in them, propagators with their time loops, projections and kernels."""
