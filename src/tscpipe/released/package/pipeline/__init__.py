"""For the rules of release 0.1.0."""
