"""All that exists only to reproduce the paper: its figures and its claims."""
