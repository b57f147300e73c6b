"""The paper's algorithm as printed, with `numpy.convolve` in float64: slow and plainly right."""

import numpy as np

PHI = {
    "abs": lambda t, a: t,
    "log": lambda t, a: np.log1p(a * t) / a,
    "rat": lambda t, a: t / (1 + a * t / 2),
    "atan": lambda t, a: 2 / (a * 3**0.5) * (np.arctan((1 + 2 * a * t) / 3**0.5) - np.pi / 6),
}
PSI = {
    "abs": lambda t, a: t,
    "log": lambda t, a: t * (1 + a * t),
    "rat": lambda t, a: t * (1 + a * t / 2) ** 2,
    "atan": lambda t, a: t * (1 + a * t + (a * t) ** 2),
}


def pattern(n1, m, period):
    starts = [int(np.floor(block * period + 0.5)) for block in range(m)]
    b = np.zeros(starts[-1] + n1)
    for start in starts:
        b[start : start + n1] = 1
    return b


def group_norms(x, b):
    return np.sqrt(np.convolve(x**2, b[::-1]))


def shrinkage(x, b, lam, penalty, nonconvexity):
    psi = PSI[penalty](np.maximum(group_norms(x, b), 1e-30), nonconvexity / (b.sum() * lam))
    return lam * np.convolve(1 / psi, b, "valid")


def pogs(y, b, lam, penalty="atan", nonconvexity=1.0, iterations=50):
    x = y
    for _ in range(iterations):
        x = y / (1 + shrinkage(x, b, lam, penalty, nonconvexity))
    return x


def joint(y, patterns, lams, penalty, nonconvexity, iterations):
    parts = [y / len(lams)] * len(lams)
    for _ in range(iterations):
        v = [
            1 / shrinkage(x, b, lam, penalty, nonconvexity)
            for x, b, lam in zip(parts, patterns, lams, strict=True)
        ]
        parts = [y * vi / (1 + sum(v)) for vi in v]
    return parts


def cost(x, y, b, lam, penalty, nonconvexity=1.0):
    a = nonconvexity / (b.sum() * lam)
    return np.sum((y - x) ** 2) / 2 + lam * PHI[penalty](group_norms(x, b), a).sum()
