atom: {kind: soft_coulomb, softening: 1.414}
pulse: {file: rounded_axis.txt, columns: {time: 1, intensity: 2, phase: 3}, wavelength: 400 nm, units: {time: fs}, peak_field: 0.0278715}
spectrum: {min: 0.2 eV, max: 15 eV, points: 400}
accuracy: 1e-2
