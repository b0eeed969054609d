"""What is read from a packet: bound states, spectra and angles."""
