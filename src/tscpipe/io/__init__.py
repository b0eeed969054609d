"""Reading what users write, writing files whole, and speaking to the user."""
