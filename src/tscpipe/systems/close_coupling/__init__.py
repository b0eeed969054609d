"""Two electrons of which one stays near the ion: single ionization in any light."""
