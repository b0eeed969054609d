# Both electrons of helium, in an XUV pulse above their joint threshold of 79 eV.
atom: {kind: two_electron}
pulse: {photon_energy: 100 eV, intensity: 1e12, cycles: 10}
