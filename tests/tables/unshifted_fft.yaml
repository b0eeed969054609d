atom: {kind: soft_coulomb, softening: 1.4142}
pulse: {file: unshifted_fft.txt, intensity: 1e13}
