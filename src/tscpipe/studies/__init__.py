"""The worked studies: the paper, helium and the gallery."""
