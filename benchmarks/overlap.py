"""Times the overlap of two ellipses whose outlines cross, on one core."""

import numpy as np

import stormtail as st
from measuring import median_seconds, row


def crossing_pairs(n):
    """Pairs that are apart or nested are quicker, so they are left out."""
    rng = np.random.default_rng(1)
    first, second = rng.uniform([0.3, 0.3, -1, -1, 0], [2, 2, 1, 1, np.pi], (2, n, 5))
    smaller = np.pi * np.minimum(first[:, 0] * first[:, 1], second[:, 0] * second[:, 1])
    shares = st.ellipse_overlap(first, second) / smaller
    cross = (shares > 0) & (shares < 1 - 1e-12)
    return first[cross], second[cross]


def main():
    first, second = crossing_pairs(200_000)
    seconds = median_seconds(lambda: st.ellipse_overlap(first, second, threads=1), repeats=11)
    each = 1e6 * seconds / len(first)
    row("One overlap of two crossing ellipses, one core", f"{each:.2f} µs")


if __name__ == "__main__":
    main()
