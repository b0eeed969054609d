"""Reading what users write: text, YAML, tables, units and settings."""
