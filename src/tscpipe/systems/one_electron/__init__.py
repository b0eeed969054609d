"""What the line and the atom share: one electron in a fixed potential."""
