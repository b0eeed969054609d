atom: {kind: soft_coulomb, softening: 1.4142}
pulse: {file: root_of_counts.csv, intensity: 5e13}
