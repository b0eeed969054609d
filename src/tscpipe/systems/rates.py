"""The seconds that each kind of work takes. `python -m benchmarks.calibrate` fits and writes them.

`cost.py` says what each counts.
"""

RATES = {
    "start": 2.3,
    "step": 0.00029,
    "sweep": 7.8e-09,
    "turning_sweep": 1.3e-08,
    "molecule_sweep": 1.1e-08,
    "near_sweep": 1.8e-06,
    "generic_step": 2e-05,
    "sample": 0.00042,
    "piece": 0.0023,
    "translation": 1e-08,
    "wave": 2.5e-06,
    "solve": 6e-09,
    "product": 1e-10,
    "molecule_solve": 6.6e-09,
    "angular_state": 5.9e-06,
    "result": 1.8e-09,
    "pair_step": 0.0012,
    "pair_move": 2.9e-08,
    "pair_repulsion": 6.2e-09,
    "pair_wave": 0.031,
    "pair_projection": 1.7e-07,
}
