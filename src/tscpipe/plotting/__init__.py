"""The one style of every picture, and what pictures are drawn with."""
