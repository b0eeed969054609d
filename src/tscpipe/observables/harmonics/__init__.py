"""The light that the electron emits."""
