"""The pictures of users' own results, and the one style of every picture."""
