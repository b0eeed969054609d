"""For the rules of release 0.1.0."""

CLAIM_PICTURES = ("animation", "work", "orders", "readout", "equation")
