"""How much of a series' residual is no noise.

Whatever goes wrong at a bench arrives after the wave that caused it. So in the residual's spectrum
over delay, the negative delays hold the noise alone, and the others hold the noise and the misfit.
"""

import numpy as np

from slotcli.bench.standards_fit import typical_size
from slotcli.numerics.arrays import Complexes

_FIRST_NOISE_DELAY = 0.1
"""As a share of all delays. What lies nearer to 0 may be a slow misfit, or taken up by the fit."""
_SPIKE = 4.0
"""Times its trace's usual miss. Such a point is flagged by itself, and is no misfit of the rest."""
_CHANCE = 2.2
"""Standard deviations of the estimate that are put down to chance."""


def beyond_noise(residual: Complexes, determined: float) -> float:
    """The rms in S, from [sweep, trace, node] with NaN for what was not measured.

    The fit has taken up the noise of `determined` real numbers.
    """
    traces = residual.reshape(-1, residual.shape[-1])
    traces = np.nan_to_num(traces[np.isfinite(traces).mean(axis=1) > 0.5])
    if not traces.size:
        return 0.0
    usual = np.array([[typical_size(trace)] for trace in traces])
    traces = np.where(np.abs(traces) > _SPIKE * usual, 0, traces)
    power = np.abs(np.fft.fft(traces, norm="ortho")) ** 2
    # A delay turns S clockwise, so NumPy's positive frequencies are the negative delays.
    too_early = np.fft.fftfreq(traces.shape[1]) > _FIRST_NOISE_DELAY
    noise = power[:, too_early]
    rest = power[:, ~too_early]
    free = max(rest.size - determined / 2, 0)
    beyond = rest.sum() - noise.mean() * free
    by_chance = _CHANCE * noise.mean() * np.sqrt(free + free**2 / noise.size)
    if not beyond > by_chance:
        return 0.0
    # It starts from 0, and soon counts in full.
    return float(np.sqrt((beyond - by_chance**2 / beyond) / power.size))
