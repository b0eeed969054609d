# A field as an instrument records it. See docs/tables.md.
atom: {kind: argon}
pulse: {file: measured_trace.csv, intensity: 5e13}
