"""An electron that hits hydrogen, or an ion like it. It is solved as two electrons."""
