# Above-threshold ionization as a laboratory sees it, summed over a Gaussian focus.
cases:
  xenon:
    atom: {kind: xenon, m: all}
    pulse: {wavelength: 400 nm, intensity: 6e13, cycles: 10}
    spectrum: {min: 0.05 eV, max: 22 eV, points: 400}
    accuracy: 1e-2
scans:
  focus:
    case: xenon
    vary: {pulse.intensity: {min: 2e12, max: 6e13, points: 21, spacing: log}}
