# A lopsided double well in a chirped pulse, both from tables beside this file.
atom: {kind: table, file: double_well.csv}
pulse: {file: chirped_pulse.csv}
accuracy: 1e-4
