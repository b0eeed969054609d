# H₂⁺ at 45 degrees to the field.
atom: {kind: diatomic, separation: 2, axis: [1, 0, 1]}
pulse: {photon_energy: 19 eV, intensity: 1e15, cycles: 5}
