# An XUV pulse ionizes helium. A weak infrared pulse adds sidebands 1.55 eV from the main line.
atom: {kind: helium}
pulse:
  - {photon_energy: 40 eV, intensity: 1e12 W/cm2, cycles: 100}
  - {wavelength: 800 nm, intensity: 5e11 W/cm2, cycles: 6}
spectrum: {min: 10 eV, max: 21 eV, points: 441}
