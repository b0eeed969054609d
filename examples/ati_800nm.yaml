# Above-threshold ionization of hydrogen, with the rescattering plateau out to 10 Up = 30 eV.
atom: {kind: hydrogen}
pulse: {wavelength: 800 nm, intensity: 5e13 W/cm2, cycles: 6}
spectrum: {min: 0.1 eV, max: 40 eV, points: 800}
