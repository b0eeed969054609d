"""The packet against time."""
