# Six cycles at 1600 nm. The plateau reaches 240 eV.
atom: {kind: hydrogen}
pulse: {wavelength: 1600 nm, intensity: 1e14 W/cm2, cycles: 6}
