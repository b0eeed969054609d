# The cases of `snakemake --cores 8 molecules`.
cases:
  # One short pulse gives the cross section over its whole band.
  along:
    atom: {kind: diatomic, separation: 2}
    pulse: &short {omega: 2, intensity: 1e11, cycles: 2}
    spectrum: &band {min: 0.02, max: 2.3, points: 229}
  across:
    atom: {kind: diatomic, separation: 2, axis: x}
    pulse: *short
    spectrum: *band
  fringes:
    atom: {kind: diatomic, separation: 6, axis: x}
    pulse: {omega: 2.5, intensity: 1e13, cycles: 2}
    spectrum: {max: 4}
    accuracy: 1e-2
  harmonics:
    atom: {kind: diatomic, separation: 6}
    pulse: {wavelength: 800 nm, intensity: 1e14, cycles: 6}
    harmonics: true
    spectrum: false
    accuracy: 1e-2
  infrared:
    atom: {kind: diatomic, separation: 6}
    pulse: {wavelength: 800 nm, intensity: 1e14, cycles: 3}
    spectrum: {max: 1, decades: 0}
    accuracy: 3e-2
  ultraviolet:
    atom: {kind: diatomic, separation: 2}
    pulse: {wavelength: 200 nm, intensity: 4e14, cycles: 4}
    spectrum: {max: 1, decades: 0}
    accuracy: 3e-2

scans:
  separation:
    case: infrared
    vary: {atom.separation: {min: 3, max: 14, points: 12}}
  alignment:
    case: ultraviolet
    vary: {atom.axis: {min: 0 deg, max: 90 deg, points: 7}}
