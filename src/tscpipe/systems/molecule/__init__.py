"""One electron and two fixed nuclei, in prolate spheroidal coordinates."""
