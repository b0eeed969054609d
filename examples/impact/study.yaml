# The cases of `snakemake --cores 8 impact`.
cases:
  hydrogen:
    atom: {kind: hydrogen}
    projectile: {energy: {min: 17 eV, max: 56 eV, points: 40}}
  angles:
    atom: {kind: hydrogen}
    projectile: {energy: 17.606 eV, angles: true}
  s_wave:
    atom: {kind: hydrogen}
    projectile: {energy: 2, model: s_wave}  # 54.4 eV
  s_wave_band:
    atom: {kind: hydrogen}
    projectile: {energy: {min: 16 eV, max: 160 eV, points: 145}, model: s_wave}
