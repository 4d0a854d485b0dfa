"""Random pairs of ellipses, as two arrays of rows (a, b, x, y, angle)."""

import numpy as np


def smaller_area(first, second):
    return np.pi * np.minimum(first[:, 0] * first[:, 1], second[:, 0] * second[:, 1])


def mapped(rows, matrix, shift):
    a, b, _, _, angle = rows.T
    c, s = np.cos(angle), np.sin(angle)
    axes = np.moveaxis(np.array([[a * c, -b * s], [a * s, b * c]]), -1, 0)
    directions, lengths, _ = np.linalg.svd(matrix @ axes)
    angles = np.arctan2(directions[:, 1, 0], directions[:, 0, 0])
    return np.column_stack([lengths, rows[:, 2:4] @ matrix.T + shift, angles])


def slight(rng, shape):
    return rng.choice([-1, 1], shape) * 10 ** rng.uniform(-17, -3, shape)


def scattered(rng, n):
    rows = rng.uniform([-0.6, -0.6, -1, -1, -7], [0.6, 0.6, 1, 1, 7], (2, n, 5))
    rows[..., :2] = 10 ** rows[..., :2]
    return rows


def farthest(rows, direction):
    """Each outline's farthest point in a direction, both as complex numbers."""
    a, b, x, y, angle = rows.T
    local = direction * np.exp(-1j * angle)
    point = (a * a * local.real + 1j * b * b * local.imag) / np.hypot(
        a * local.real, b * local.imag
    )
    return x + 1j * y + point * np.exp(1j * angle)


def touching(rng, first, second, side):
    """Moves the second to touch the first, but for a slight gap either way."""
    normal = np.exp(1j * rng.uniform(0, 2 * np.pi, len(first)))
    move = farthest(first, normal) - farthest(second, side * normal)
    move += normal * slight(rng, len(first)) * second[:, :2].min(axis=1)
    second[:, 2:4] += np.column_stack([move.real, move.imag])
    return first, second


def tangent_outside(rng, n):
    return touching(rng, *scattered(rng, n), side=-1)


def tangent_inside(rng, n):
    return touching(rng, *scattered(rng, n), side=1)


def osculating(rng, n):
    """At the end of an axis, where all four crossings merge."""
    first, _ = scattered(rng, n)
    factor = rng.uniform(0.2, 1, n)
    second = first.copy()
    second[:, :2] *= np.column_stack([factor**2, factor]) * (1 + slight(rng, (n, 2)))
    move = (first[:, 0] - second[:, 0]) * np.exp(1j * first[:, 4])
    second[:, 2:4] += np.column_stack([move.real, move.imag])
    return first, second


def nested(rng, n):
    first, second = scattered(rng, n)
    second[:, :4] *= 0.04
    second[:, 2:4] += first[:, 2:4]
    return first, second


def equal(rng, n):
    """The same ellipse, written with its axes swapped."""
    first, _ = scattered(rng, n)
    return first, np.column_stack([first[:, 1::-1], first[:, 2:4], first[:, 4] + np.pi / 2])


def nearly_equal(rng, n):
    first, _ = scattered(rng, n)
    return first, first + slight(rng, (n, 1)) * rng.normal(size=(n, 5))


def concentric(rng, n):
    first, second = scattered(rng, n)
    second[:, 2:4] = first[:, 2:4]
    return first, second


def one_thin(rng, n):
    first, second = scattered(rng, n)
    second[:, 1] *= 10 ** rng.uniform(-9, -2, n)
    return first, second


def thin_and_nearly_parallel(rng, n):
    first, second = scattered(rng, n)
    width = 10 ** rng.uniform(-8, -2, (n, 1))
    first[:, 1:4] *= width
    second[:, 1:] *= width * [1, 1, 1, 0.2]
    second[:, 4] += first[:, 4]
    return first, second


def tiny_on_the_edge(rng, n):
    first, second = scattered(rng, n)
    second[:, :4] *= 10 ** rng.uniform(-8, -2, (n, 1)) * [1, 1, 0.3, 0.3]
    edge = farthest(first, np.exp(1j * rng.uniform(0, 2 * np.pi, n)))
    second[:, 2:4] += np.column_stack([edge.real, edge.imag])
    return first, second


HARD_CASES = [
    scattered,
    tangent_outside,
    tangent_inside,
    osculating,
    nested,
    equal,
    nearly_equal,
    concentric,
    one_thin,
    thin_and_nearly_parallel,
    tiny_on_the_edge,
]
