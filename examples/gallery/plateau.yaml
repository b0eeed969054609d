# High harmonics of argon, averaged over its outer shell.
cases:
  plateau:
    atom: {kind: argon, m: all}
    pulse: {wavelength: 800 nm, intensity: 1.5e14, cycles: 6}
    harmonics: true
    accuracy: 1e-2
