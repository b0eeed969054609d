atom: hydrogen
pulse: {file: unit_in_prose.dat}
