atom: hydrogen
pulse: {file: angular_frequency.csv, intensity: 1e13}
