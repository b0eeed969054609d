# Counter-rotating ω and 2ω: three lobes, and no harmonic of order 3n.
cases:
  bicircular:
    atom: {kind: hydrogen}
    pulse:
      - {wavelength: 500 nm, intensity: 6e13, cycles: 8, polarization: x, ellipticity: 1}
      - {wavelength: 250 nm, intensity: 6e13, cycles: 16, polarization: x, ellipticity: -1}
    harmonics: true
    accuracy: 1e-2
