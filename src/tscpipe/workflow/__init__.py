"""What the Snakemake rules call. It knows paths and arguments, and no physics."""
