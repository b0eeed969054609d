"""The names of that release's gallery."""

GALLERY = ("attoclock", "bicircular", "plateau", "rabbit", "streaking", "focus")
