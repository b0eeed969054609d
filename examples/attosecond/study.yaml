# The cases of `snakemake --cores 8 attosecond`.
cases:
  streaking:
    atom: {kind: two_electron}
    double_ionization: false
    pulse:
      - {wavelength: 800 nm, intensity: 2e11, cycles: 2}
      - {photon_energy: 95 eV, intensity: 1e11, cycles: 14}
    spectrum: {min: 5 eV, max: 95 eV, points: 360}
  rabbit:  # The harmonic 39 lies on 2s2p.
    atom: {kind: two_electron}
    double_ionization: false
    pulse:
      - {wavelength: 803.9 nm, intensity: 1e11, cycles: 12}
      - {wavelength: 803.9 nm, intensity: 1e11, cycles: 8, harmonics: [37, 39]}
    spectrum: {min: 32 eV, max: 36.5 eV, points: 450}
  absorption:
    atom: {kind: two_electron}
    double_ionization: false
    pulse:
      - {photon_energy: 60 eV, intensity: 1e11, cycles: 12}
      - {wavelength: 730 nm, intensity: 3e12, cycles: 3}
    spectrum: false
    dynamics: {min: -8 fs, max: 15 fs, points: 1500}
  doublet:  # One photon reaches 1s4p, and a second one ionizes.
    atom: {kind: two_electron}
    double_ionization: false
    pulse: {photon_energy: 23.742 eV, intensity: 1.2e14, duration: 50 fs}
    spectrum: {min: 22.4 eV, max: 23.4 eV, points: 200}
    dynamics: {points: 101, max_level: -0.025}

scans:
  streaking:
    case: streaking
    vary: {pulse.1.delay: {min: -1.2 fs, max: 1.2 fs, points: 7}}
  rabbit:
    case: rabbit
    vary: {pulse.0.delay: [-0.5 fs, -0.17 fs, 0.17 fs, 0.5 fs]}
  absorption:
    case: absorption
    vary: {pulse.1.delay: [-4 fs, 0 fs, 4 fs, 8 fs]}
