# A field as an instrument records it. See docs/tables.md.
atom: {kind: argon}  # one 3p orbital, along the field. For a gas, add m: all
pulse: {file: measured_trace.csv, intensity: 5e13}
accuracy: 1e-2  # The trace's own noise leaves the spectrum uncertain by half of that.
