# An attosecond pulse in a few-cycle field. The electron's momentum follows -A.
cases:
  shot:
    atom: {kind: hydrogen}
    pulse:
      - {photon_energy: 60 eV, intensity: 1e12, envelope: gaussian, fwhm: 250 as}
      - {wavelength: 800 nm, intensity: 1e12, cycles: 4}
    spectrum: {min: 25 eV, max: 70 eV, points: 200}
    accuracy: 1e-2
scans:
  streaking:
    case: shot
    vary: {pulse.0.delay: {min: -4.5 fs, max: 4.5 fs, points: 31}}
