# Both electrons of H₂, with the field across the axis. They need 51.4 eV to leave together.
atom: {kind: diatomic, separation: 1.4, electrons: 2, axis: x}
pulse: {photon_energy: 75 eV, intensity: 1e12, cycles: 10}
