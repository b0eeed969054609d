"""One electron on a line."""
