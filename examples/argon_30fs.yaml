# A laboratory's everyday pulse.
atom: {kind: argon}  # one 3p orbital, along the field. For a gas, add m: all
pulse: {wavelength: 800 nm, intensity: 1e14 W/cm2, envelope: gaussian, fwhm: 30 fs}
