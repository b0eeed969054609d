"""Files that are written whole or not at all: datasets and checkpoints."""
