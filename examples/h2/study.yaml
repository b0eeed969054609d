# The cases of `snakemake --cores 8 h2`.
cases:
  # Each short pulse gives the cross section over its band. Only the last frees both electrons.
  along_low:
    atom: &along {kind: diatomic, separation: 1.4, electrons: 2}
    pulse: &low {photon_energy: 24 eV, intensity: 1e10, cycles: 4}
    double_ionization: false
  across_low:
    atom: &across {kind: diatomic, separation: 1.4, electrons: 2, axis: x}
    pulse: *low
    double_ionization: false
  along_middle:
    atom: *along
    pulse: &middle {photon_energy: 46 eV, intensity: 1e10, cycles: 4}
    double_ionization: false
    accuracy: 5e-2
  across_middle:
    atom: *across
    pulse: *middle
    double_ionization: false
    accuracy: 5e-2
  along_high:
    atom: *along
    pulse: &high {photon_energy: 90 eV, intensity: 1e11, cycles: 4}
    accuracy: 5e-2
  across_high:
    atom: *across
    pulse: *high
    accuracy: 5e-2
  along:
    atom: *along
    pulse: &narrow {photon_energy: 75 eV, intensity: 1e12, cycles: 10}
  tilted:
    atom: {kind: diatomic, separation: 1.4, electrons: 2, axis: 20 deg}
    pulse: *narrow
  across:
    atom: *across
    pulse: *narrow
