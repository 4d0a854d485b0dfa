"""The overlap of two ellipses by another method, in 120 digits: integration of vertical slices."""

from itertools import pairwise

import mpmath
import numpy as np
from numpy.polynomial import Polynomial


class Outline:
    """An ellipse as y = middle(x) ± half_height(x), in a frame turned by a radian."""

    def __init__(self, row):
        a, b, x, y, angle = map(mpmath.mpf, row)
        centre = mpmath.mpc(x, y) * mpmath.expj(1)
        c, s = mpmath.cos(angle + 1), mpmath.sin(angle + 1)
        self.x, self.reach = centre.real, mpmath.hypot(a * c, b * s)
        self.height = a * b / self.reach
        across = Polynomial(np.array([-self.x / self.reach, 1 / self.reach]))
        self.middle = across * ((a * a - b * b) * c * s / self.reach) + centre.imag
        self.half_height_squared = (1 - across**2) * self.height**2

    def under(self, side, left, right):
        """The integral of the top (side 1) or the bottom (side -1)."""
        ends = [max(-1, min(1, (x - self.x) / self.reach)) for x in (left, right)]
        low, high = (u * mpmath.sqrt(1 - u * u) + mpmath.asin(u) for u in ends)
        bulge = self.height * self.reach * (high - low) / 2
        return self.middle((left + right) / 2) * (right - left) + side * bulge


def possible_crossings(one, two):
    """Values of x that include those where the outlines meet."""
    gap = (one.middle - two.middle) ** 2
    h1, h2 = one.half_height_squared, two.half_height_squared
    terms = list(((gap - h1 - h2) ** 2 - h1 * h2 * 4).coef)
    # Similar ellipses leave only rounding in the highest terms, and equal ones in all.
    while terms and abs(terms[-1]) < 1e-105 * (h1.coef[2] + h2.coef[2]) ** 2:
        terms.pop()
    if len(terms) < 2:
        return []
    companion = mpmath.matrix(np.eye(len(terms) - 1, k=-1).tolist())
    for k, term in enumerate(terms[:-1]):
        companion[k, len(terms) - 2] = -term / terms[-1]
    return [root.real for root in mpmath.eig(companion)[0]]


@mpmath.workdps(120)
def overlap_by_slices(first, second):
    both = Outline(first), Outline(second)
    left, right = max(e.x - e.reach for e in both), min(e.x + e.reach for e in both)
    if left >= right:
        return 0.0
    cuts = sorted(x for x in possible_crossings(*both) if left < x < right)
    area = 0
    for strip in pairwise([left, *cuts, right]):
        top, bottom = min(e.under(1, *strip) for e in both), max(e.under(-1, *strip) for e in both)
        area += max(top - bottom, 0)
    return float(area)
