"""The cross sections of electron impact."""
