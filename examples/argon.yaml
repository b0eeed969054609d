# The least that a case needs:  tscpipe run argon.yaml
atom: {kind: argon}
pulse: {wavelength: 400 nm, intensity: 1e14 W/cm2, cycles: 6}
