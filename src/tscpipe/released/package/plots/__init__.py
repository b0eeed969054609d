"""For the rules of release 0.2.0."""
