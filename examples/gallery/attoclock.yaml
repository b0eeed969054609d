# A short, nearly circular pulse. The angle of the crescent is the hand of the clock.
cases:
  attoclock:
    atom: {kind: hydrogen}
    pulse: {wavelength: 800 nm, intensity: 1.5e14, cycles: 2, polarization: x, ellipticity: 0.87}
    spectrum: {max: 1.5}
    accuracy: 1e-2
