"""Sampling the results of an experiment, by simulating its gates with amplitudes.

Between two measurements the gates only permute basis states. So `branching.py` runs them on all states at once, as bits
of long integers, and every shot shares that run. `shots.py` keeps the amplitudes, which differ from shot to shot.
"""
