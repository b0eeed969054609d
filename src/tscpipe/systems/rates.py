"""The seconds that each kind of work takes. `python -m benchmarks.calibrate` fits and writes them.

`cost.py` says what each counts.
"""

RATES = {
    "start": 2.3,
    "step": 0.00034,
    "sweep": 7.7e-09,
    "turning_sweep": 6.7e-09,
    "molecule_sweep": 1.1e-08,
    "near_sweep": 1.5e-06,
    "generic_step": 2e-05,
    "sample": 0.00039,
    "piece": 0.0018,
    "translation": 8.9e-09,
    "wave": 2.5e-06,
    "solve": 6.9e-09,
    "product": 8.8e-11,
    "molecule_solve": 3.2e-09,
    "angular_state": 3.6e-06,
    "result": 1.7e-09,
    "pair_step": 0.0021,
    "pair_move": 1.5e-08,
    "pair_repulsion": 1e-08,
    "pair_wave": 0.018,
    "pair_projection": 1.3e-07,
    "molecule_move": 1.3e-08,
    "molecule_repulsion": 1e-09,
    "coupled_sweep": 8e-08,
    "coupled_sample": 2e-08,
}
