"""One electron in a central potential."""
