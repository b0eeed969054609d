# The least that a case needs:  tscpipe run argon.yaml
atom: {kind: argon}  # one 3p orbital, along the field. For a gas, add m: all
pulse: {wavelength: 400 nm, intensity: 1e14 W/cm2, cycles: 6}
