# snakemake --cores 8 --configfile examples/scans.yaml -- scans
cases:
  few_cycles:
    atom: {kind: soft_coulomb, softening: 1.4142}
    pulse: {wavelength: 400 nm, intensity: 1e14 W/cm2, cycles: 2}
    spectrum: {min: 0.005, max: 1.5, points: 300}
  uv_hydrogen:
    atom: {kind: hydrogen}
    pulse: {photon_energy: 8 eV, intensity: 1e13 W/cm2, cycles: 10}
    spectrum: {min: 0.1 eV, max: 25 eV, points: 300}

scans:
  # The carrier's phase steers the electron to the left or to the right.
  asymmetry:
    case: few_cycles
    vary:
      pulse.phase: {min: 0 deg, max: 315 deg, points: 8}
  # It takes two photons, so the yield grows like the square of the intensity until it saturates.
  yield:
    case: uv_hydrogen
    vary:
      pulse.intensity: {min: 1e11, max: 1e15, points: 5, spacing: log}
