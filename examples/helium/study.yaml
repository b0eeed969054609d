# The cases behind the target `helium`.
cases:
  one_photon:
    atom: {kind: two_electron}
    pulse: {photon_energy: 100 eV, intensity: 1e12, cycles: 10}
  two_photons:
    atom: {kind: two_electron}
    pulse: {photon_energy: 42 eV, intensity: 1e13, cycles: 10}

  # Every case whose name begins with `band` gives a stretch of the cross section.
  # A short pulse is broad, so three of them cover 27 to 130 eV.
  band_low:
    atom: {kind: two_electron}
    pulse: {photon_energy: 37 eV, intensity: 1e9, cycles: 5}  # too weak to free both electrons
  band_resonances:
    atom: {kind: two_electron}
    pulse: {photon_energy: 56 eV, intensity: 1e9, cycles: 10}
    spectrum: {points: 20000}  # to resolve 2s2p, which is 37 meV wide
  band_high:
    atom: {kind: two_electron}
    pulse: {photon_energy: 105 eV, intensity: 1e11, cycles: 4}
