"""Choose the phase to take out of each pulse so that echo from the first trip is coherent."""

from collections.abc import Iterable, Sequence

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Ints

MIN_COHERENCE = 0.6  # at one lag; echo under a wrong SZ(8/64) code keeps 0.35, and noise less
MIN_GAIN = 2.0  # times as many coherent gates as the first reading gives, for another to be believed
CHANCE_SHARE = 0.005  # of the gates, that noise makes coherent in the shortest dwells


def likeliest_code(dwells: Iterable[tuple[Ints, Complexes]], codes_rad: Sequence[Floats]) -> Floats:
    """The one of `codes_rad` that leaves the most gates coherent from pulse to pulse; without echo, the first.

    Each code has a phase for every pulse of the recording. Each dwell is its pulses' numbers and their
    (pulses, gates) samples. Files do not say whether the receiver has decoded them already, nor with which sign.
    """
    coherent, gates = np.zeros(len(codes_rad)), 0
    for pulses, samples in dwells:
        present = np.nan_to_num(samples)
        steps, power = present[1:] * present[:-1].conj(), (np.abs(present) ** 2).sum(axis=0)
        turns = np.exp(-1j * np.diff([code[pulses] for code in codes_rad]))
        coherent += np.count_nonzero(np.abs(turns @ steps) > MIN_COHERENCE * power, axis=-1)
        gates += samples.shape[1]
    is_better = coherent.max() > MIN_GAIN * coherent[0] + CHANCE_SHARE * gates
    return codes_rad[int(coherent.argmax()) if is_better else 0]
