# The paper's nine figures. A bare number is in atomic units, but an intensity is in W/cm².
# "Ours" marks a value that the paper leaves open, and docs/paper.md gives its effect. The carrier's
# phase is open too, and is 0 throughout. docs/settings.md explains every key.

figures:
  # Fig. 1: the scaling function, for a pulse of 94 a.u. Only the envelope is drawn.
  fig1:
    pulse: {intensity: 1e13, omega: 0.4011, cycles: 6}  # ours, but for the length
    scaling: {asymptotic_velocity: 0.025, exponent: 3, start: pulse_start}
    after_pulse: 46  # ours
    shaded: [10, 60]

  # Fig. 2: the shrinking ground state, at three times after the scaling starts.
  fig2:
    atom: &shallow_well {kind: gaussian, depth: 1, beta: 1}  # ours here; stated from Fig. 3 on
    basis: {kind: multiresolution, extent: 40, width: 2}  # ours
    scaling: {asymptotic_velocity: 0.1, exponent: 4}
    delays: [0, 15, 80]
    extent: 12  # ours: the half-width of the plot, here and below

  # The others draw the cases that bear their names.
  fig3: {extent: 400}
  fig4: {extent: 330}
  fig5: {extent: 25}
  fig6: {}
  fig7: {}
  fig8: {}
  fig9: {}

cases:
  # Fig. 3: the unscaled ionized packet, at the end of the pulse and 300 a.u. later.
  fig3:
    atom: *shallow_well
    pulse: &weak_pulse {intensity: 1e13, omega: 0.7, cycles: 6}
    spectrum: &weak_energies {min: 0.01, max: 3, points: 300}  # ours, as are all energy grids
    numerics:
      basis: &fig3_basis {kind: hermite, size: 1000, alpha: 0.01}
      propagator: &corrector {method: predictor_corrector, tolerance: 1e-8}  # ours
      after_pulse: {duration: 300}

  # Fig. 4: the same packet 250 a.u. after the pulse: unscaled, scaled from the end of the pulse
  # (a), and scaled from its start (b). The bases are ours.
  fig4_unscaled:
    atom: *shallow_well
    pulse: *weak_pulse
    spectrum: *weak_energies
    numerics:
      basis: &fig4_basis {kind: multiresolution, extent: 760, width: 5}
      propagator: &fig4_propagator {method: gauss, tolerance: 1e-9}  # ours
      after_pulse: {duration: 250}
  fig4_late:
    atom: *shallow_well
    pulse: *weak_pulse
    spectrum: *weak_energies
    numerics:
      basis: *fig4_basis
      scaling: {asymptotic_velocity: 0.01, exponent: 4, start: pulse_end}
      propagator: *fig4_propagator
      after_pulse: {duration: 250}
  fig4_early:
    atom: *shallow_well
    pulse: *weak_pulse
    spectrum: *weak_energies
    numerics:
      basis: *fig4_basis
      scaling: {asymptotic_velocity: 0.01, exponent: 4, start: pulse_start}
      propagator: *fig4_propagator
      after_pulse: {duration: 250}

  # Fig. 5: the whole scaled packet of a strong pulse, on two grids of B-splines.
  fig5:
    atom: *shallow_well
    pulse: {intensity: 5e14, omega: 0.3, cycles: 6}
    spectrum: {min: 0.01, max: 4, points: 400}
    numerics:
      basis: {kind: bspline, size: 200, extent: 25, gamma: 5, order: 7}  # extent ours
      scaling: {asymptotic_velocity: 0.08, exponent: 4, start: pulse_start}
      propagator: {method: predictor_corrector, solver: direct, predictor: false, tolerance: 1e-7}  # ours
      after_pulse:
        duration: 1930
        subtract: false
        basis: {kind: bspline, size: 400, extent: 25, gamma: 5, order: 7}

  # Fig. 6: the steps of two explicit methods.
  fig6_fatunla:
    atom: *shallow_well
    pulse: *weak_pulse
    spectrum: *weak_energies
    numerics:
      basis: &fig6_basis {kind: hermite, size: 500, alpha: 0.5}
      propagator: {method: fatunla, lower_tolerance: 1e-16, tolerance: 1e-12}
  fig6_runge_kutta:
    atom: *shallow_well
    pulse: *weak_pulse
    spectrum: *weak_energies
    numerics:
      basis: *fig6_basis
      propagator: {method: runge_kutta, tolerance: 1e-12}  # ours: Fatunla's upper bound

  # Fig. 7: Fatunla's steps with and without scaling.
  fig7_scaled:
    atom: *shallow_well
    pulse: &long_pulse {intensity: 1e13, omega: 0.7, cycles: 40}
    spectrum: &long_energies {min: 0.004, max: 2, points: 500}
    numerics:
      basis: {kind: hermite, size: 400, alpha: 0.05}
      scaling: {asymptotic_velocity: 0.01, exponent: 4, start: pulse_start}  # start ours
      propagator: &loose_fatunla {method: fatunla, lower_tolerance: 1e-8, tolerance: 1e-7}  # ours
      after_pulse: {final_time: 4000}
      readout: density
  fig7_unscaled:
    atom: *shallow_well
    pulse: *long_pulse
    spectrum: *long_energies
    numerics:
      basis: {kind: hermite, size: 2000, alpha: 0.008}
      propagator: *loose_fatunla
      after_pulse: {final_time: 4000, subtract: false}  # ours

  # Fig. 8: the spectrum of a well with seven levels.
  fig8_unscaled:
    atom: &deep_well {kind: gaussian, depth: 4, beta: 0.1}
    pulse: &fig8_pulse {intensity: 1e16, omega: 0.5, cycles: 8}
    spectrum: &fig8_energies {min: 0.02, max: 10, points: 500}
    numerics:
      basis: {kind: hermite, size: 3000, alpha: 0.01}
      propagator: &fig8_propagator {method: predictor_corrector, tolerance: 1e-9}  # tolerance ours
      readout: pseudostates  # by parity, which is ours; the figure also shows them as they come
  fig8_scaled:
    atom: *deep_well
    pulse: *fig8_pulse
    spectrum: *fig8_energies
    numerics:
      basis: {kind: hermite, size: 1500, alpha: 0.1}
      scaling: {asymptotic_velocity: 0.05, exponent: 4, start: 0}  # exponent and start ours
      propagator: *fig8_propagator
      after_pulse: {final_time: 5000}
      readout: density
  fig8_converged:  # ours
    atom: *deep_well
    pulse: *fig8_pulse
    spectrum: *fig8_energies
    accuracy: 1e-8

  # Fig. 9: the spectrum of hydrogen.
  fig9_unscaled:
    atom: &hydrogen {kind: hydrogen}
    pulse: &fig9_pulse {intensity: 1e14, omega: 0.114, cycles: 20}
    spectrum: &fig9_energies {min: 0.01, max: 1, points: 496}
    numerics:
      basis: {kind: sturmian, size: 800, kappa: 0.4}
      max_l: 13  # ours
      propagator: &fig9_propagator {method: predictor_corrector, tolerance: 1e-8}  # tolerance ours
      readout: scattering
  fig9_scaled:
    atom: *hydrogen
    pulse: *fig9_pulse
    spectrum: *fig9_energies
    numerics:
      basis: {kind: sturmian, size: 600, kappa: 0.4}
      max_l: 13  # ours
      scaling: {asymptotic_velocity: 0.001, exponent: 4, start: pulse_start}  # exponent ours
      propagator: *fig9_propagator
      after_pulse: {final_time: 20000}
      readout: density
  fig9_converged:  # ours
    atom: *hydrogen
    pulse: *fig9_pulse
    spectrum: *fig9_energies
    accuracy: 1e-5
