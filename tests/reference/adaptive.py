"""The adaptive statistic as docs/methods.md defines it, one value at a time."""

import math
from statistics import fmean, median

FILTERS = (0.98, 0.05), (0.94, 0.05), (0.85, 0.15), (0.6, 0.3), (0, 0.6)


def standardized(x):
    centre, n = median(x), len(x)
    a = [abs(value - centre) for value in x]
    scale = fmean(a)
    a = [value / scale for value in a]
    best, least = [1.0] * n, n - 2
    for memory, floor in FILTERS:
        e = [fmean(a, [memory**t for t in range(n)])]
        for value in a[:-1]:
            e.append(memory * e[-1] + (1 - memory) * value)
        s = [(1 - floor) * value + floor for value in e]
        if (loss := sum(math.log(s[t]) + a[t] / s[t] for t in range(n))) < least:
            best, least = s, loss
    mean = fmean(x, [value**-2 for value in best])
    return [(x[t] - mean) / best[t] for t in range(n)]


def statistic(x, m):
    x, n = list(x), len(x)
    z, still = standardized(x), median(x)
    centre = median(z)
    reach = 4 * fmean(abs(z[t] - centre) for t in range(n) if x[t] != still)
    d = [min(max(value, centre - reach), centre + reach) for value in z]
    mean = fmean(d)
    d = [value - mean for value in d]
    v = fmean(value**2 for value in d)
    t = {}
    for k in range(1, m + 1):
        products = [d[i] * d[i + k] for i in range(n - k)]
        spread = max(sum(each**2 for each in products), 0.75 * v**2 * (n - k))
        t[k] = (sum(products) + v * (n - k) / (n - 1)) / spread**0.5
    shares = {k: 1 / k for k in t} | ({m: 1 / 2} if m > 1 else {})
    terms = [(0.7 * shares[k] / sum(shares.values()), t[k]) for k in t]
    for phi in 0.5, 0.8, 0.95:
        terms += [(0.1, sum(phi**k * t[k] for k in t) / sum(phi ** (2 * k) for k in t) ** 0.5)]
    return math.log(sum(weight * math.exp(0.4 * u**2) for weight, u in terms))
