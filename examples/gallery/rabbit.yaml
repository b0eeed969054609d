# Harmonics 11 to 17 and a weak infrared probe. The sidebands beat at 2ω against the delay.
cases:
  comb:
    atom: {kind: hydrogen}
    pulse:
      - {photon_energy: 1.55 eV, intensity: 2e11, fwhm: 10 fs}
      - {photon_energy: 17.05 eV, intensity: 1e11, fwhm: 6 fs}
      - {photon_energy: 20.15 eV, intensity: 1e11, fwhm: 6 fs}
      - {photon_energy: 23.25 eV, intensity: 1e11, fwhm: 6 fs}
      - {photon_energy: 26.35 eV, intensity: 1e11, fwhm: 6 fs}
    spectrum: {min: 2 eV, max: 14.5 eV, points: 400}
    accuracy: 1e-2
scans:
  rabbit:
    case: comb
    vary: {pulse.0.delay: {min: -1.25 fs, max: 1.25 fs, points: 16}}
