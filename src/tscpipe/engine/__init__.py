"""What runs a stage: its inputs, its key, its memory. It knows no physics."""
