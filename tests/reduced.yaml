# All nine figures at sizes that take seconds. The curves are not converged.
cases:
  fig3: &small
    pulse: {cycles: 2}
    numerics:
      basis: {kind: hermite, size: 120, alpha: 0.1}
      propagator: {method: predictor_corrector, tolerance: 1e-6}
      after_pulse: {duration: 20}
  fig4_unscaled: *small
  fig4_late: *small
  fig4_early: *small
  fig5:
    pulse: {cycles: 1}
    numerics:
      basis: {size: 60}
      after_pulse: {duration: 20, basis: {size: 80}}
  fig6_fatunla: &steps
    pulse: {cycles: 2}
    numerics:
      basis: {size: 120, alpha: 0.1}
      propagator: {tolerance: 1e-9}
  fig6_runge_kutta: *steps
  fig7_scaled: &later_steps
    pulse: {cycles: 2}
    numerics:
      basis: {size: 120, alpha: 0.1}
      propagator: {tolerance: 1e-9}
      after_pulse: {final_time: 60}
  fig7_unscaled: *later_steps
  fig8_unscaled:
    pulse: {cycles: 2}
    numerics:
      basis: {size: 200, alpha: 0.2}
      propagator: {tolerance: 1e-5}
  fig8_scaled:
    pulse: {cycles: 2}
    numerics:
      basis: {size: 200, alpha: 0.2}
      propagator: {tolerance: 1e-5}
      after_pulse: {final_time: 300}
  fig8_converged: {pulse: {cycles: 2}, accuracy: 1e-3}
  fig9_unscaled:
    pulse: {cycles: 2}
    numerics:
      basis: {size: 60}
      max_l: 4
      propagator: {tolerance: 1e-5}
  fig9_scaled:
    pulse: {cycles: 2}
    numerics:
      basis: {size: 60}
      max_l: 4
      scaling: {asymptotic_velocity: 0.01}
      propagator: {tolerance: 1e-5}
      after_pulse: {final_time: 1000}
  fig9_converged: {pulse: {cycles: 2}, accuracy: 1e-2}

claims:
  only: [1, 2, 5]
