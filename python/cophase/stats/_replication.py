"""How many subjects a rank test needs to find an effect again."""

from __future__ import annotations

import math
from bisect import bisect_left

from scipy import special

from cophase.stats._sizes import least_of_conditions, least_of_groups

_POWER = 0.8
_MOST = 10**9
_FEW = 30  # with more, the least p that ranks can give is no limit


def _power(n: int, effect: float, alpha: float, paired: bool) -> float:
    """From the statistic's mean and variance under a shift of normal values."""
    if n <= _FEW:
        least = least_of_conditions(n, 2) if paired else least_of_groups([n, n], by_ranks=True)
        if least >= alpha:
            return 0.0
    # The chance that a pair of people agrees with the effect, and the covariance of two pairs
    # that share a person.
    p = (1 + effect) / 2
    shift = special.ndtri(p)
    shared = p * (1 - p) - 2 * special.owens_t(shift, 3**-0.5)
    if paired:
        rises, n_pairs = special.ndtr(shift / 2**0.5), n * (n - 1) / 2
        excess = n_pairs * (p - 0.5) + n * (rises - 0.5)
        variance = n * rises * (1 - rises) + n_pairs * (
            2 * (n - 2) * shared + 2 * (rises - p) ** 2 + 3 * p * (1 - p)
        )
        null_variance = n * (n + 1) * (2 * n + 1) / 24
    else:
        excess = n * n * (p - 0.5)
        variance = n * n * (p * (1 - p) + 2 * (n - 1) * shared)
        null_variance = n * n * (2 * n + 1) / 12
    critical = -special.ndtri(alpha / 2) * math.sqrt(null_variance) + 0.5
    if variance <= 0:
        return float(excess >= critical)
    return float(special.ndtr((excess - critical) / math.sqrt(variance)))


def subjects_needed(effect: float, alpha: float, *, paired: bool) -> float:
    """In each of two groups, or in all if ``paired``, for a two-sided test with 80% power.

    ``effect`` is a rank-biserial correlation. Unless it is above 0, no number will do: NaN.
    """
    if not effect > 0:
        return math.nan
    n = bisect_left(range(_MOST), _POWER, lo=2, key=lambda n: _power(n, effect, alpha, paired))
    return n if n < _MOST else math.nan
