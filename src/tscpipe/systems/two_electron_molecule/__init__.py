"""Two electrons and two fixed nuclei: two molecular spaces, and their repulsion."""
