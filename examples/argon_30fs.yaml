# A laboratory's everyday pulse.
atom: {kind: argon}
pulse: {wavelength: 800 nm, intensity: 1e14 W/cm2, envelope: gaussian, fwhm: 30 fs}
