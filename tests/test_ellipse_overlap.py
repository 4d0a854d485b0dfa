import numpy as np
import pytest

import stormtail as st
from ellipses import HARD_CASES, mapped, scattered, smaller_area
from slices import overlap_by_slices

pytestmark = pytest.mark.core

DISC = (1, 1, 0, 0, 0)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def assert_close(areas, expected, tolerance):
    assert np.max(np.abs(areas - expected) / tolerance) <= 1


def test_the_reference_areas(outside):
    table = np.loadtxt(outside / "reference" / "ellipse_overlaps.csv", delimiter=",", skiprows=1)
    first, second, expected = table[:, :5], table[:, 5:10], table[:, 10]
    assert len(table) == 1013
    assert_close(st.ellipse_overlap(first, second), expected, 1e-7 * smaller_area(first, second))


def test_a_pair_for_which_eeover_returns_zero():
    first = (0.2, 0.3, 0, 0, np.pi / 4)
    second = (0.2, 0.3, -0.041623788665664185, -0.1389868914692739, np.pi / 4)
    area = st.ellipse_overlap(first, second)
    assert area / (np.pi * 0.06) == pytest.approx(0.576, abs=5e-4)
    assert area == pytest.approx(overlap_by_slices(first, second), rel=1e-14, abs=0)


@pytest.mark.parametrize("make", HARD_CASES, ids=lambda make: make.__name__)
def test_hard_cases_agree_with_slices(make, rng):
    first, second = make(rng, 7)
    expected = [overlap_by_slices(*pair) for pair in zip(first, second, strict=True)]
    # Rounding moves an outline by a share of the longest axis, to be set beside the shortest.
    axes = np.hstack([first[:, :2], second[:, :2]])
    tolerance = 1e-14 * axes.max(axis=1) / axes.min(axis=1) * smaller_area(first, second)
    assert_close(st.ellipse_overlap(first, second), expected, tolerance)
    assert_close(st.ellipse_overlap(second, first), expected, tolerance)


def test_symmetry(rng):
    first, second = scattered(rng, 50_000)
    # At equal areas the order decides which becomes the disc.
    second[::2, :2] = first[::2, 1::-1]
    areas, swapped = st.ellipse_overlap(first, second), st.ellipse_overlap(second, first)
    assert_close(areas, swapped, 1e-12 * smaller_area(first, second))


@pytest.mark.parametrize("decades", [1, 10, 150])
def test_bounds(rng, decades):
    first, second = rows = 10 ** rng.uniform(-decades, decades, (2, 50_000, 5))
    rows[..., 2:] *= rng.integers(-1, 2, (2, 50_000, 3))
    areas = st.ellipse_overlap(first, second)
    assert np.all((areas >= 0) & (areas <= smaller_area(first, second) * (1 + 1e-15)))


def test_an_affine_map_scales_areas_by_its_determinant(rng):
    first, second = scattered(rng, 10_000)
    matrix, shift = np.array([[1.7, 2.1], [0.4, -0.6]]), np.array([3, -2])
    areas = st.ellipse_overlap(mapped(first, matrix, shift), mapped(second, matrix, shift))
    areas /= abs(np.linalg.det(matrix))
    assert_close(areas, st.ellipse_overlap(first, second), 1e-11 * smaller_area(first, second))


@pytest.mark.parametrize("scale", [1e-140, 1e-9, 1e9, 1e140])
def test_the_unit_does_not_matter(rng, scale):
    first, second = scattered(rng, 5000)
    units = [scale, scale, scale, scale, 1]
    areas = st.ellipse_overlap(first * units, second * units) / scale**2
    assert_close(areas, st.ellipse_overlap(first, second), 1e-12 * smaller_area(first, second))


def test_equal_ellipses_follow_their_formula(rng):
    first, _ = scattered(rng, 30_000)
    small = 10 ** rng.uniform(-17, 0, 10_000)
    d = np.concatenate([rng.uniform(0, 1, 9998), [0, 1], small, 1 - small])
    a, b, _, _, angle = first.T
    bearing = rng.uniform(0, 2 * np.pi, len(d))
    offset = 2 * d * (a * np.cos(bearing) + 1j * b * np.sin(bearing)) * np.exp(1j * angle)
    second = first.copy()
    second[:, 2:4] += np.column_stack([offset.real, offset.imag])
    shares = st.ellipse_overlap(first, second) / (np.pi * a * b)
    assert_close(shares, 2 / np.pi * (np.arccos(d) - d * np.sqrt(1 - d * d)), 1e-10)


@pytest.mark.parametrize("width", [0.999999, 0.5, 1e-3, 1e-8, 1e-15, 1e-25])
def test_a_cross_keeps_its_digits_however_thin(width):
    area = st.ellipse_overlap((1, width, 0, 0, 0), (width, 1, 0, 0, 0))
    assert area == pytest.approx(4 * width * np.arctan(width), rel=1e-13, abs=0)


@pytest.mark.parametrize("length", [1e6, 1e10, 1e16, 1e20, 1e50, 1e200])
def test_a_needle_through_the_disc_covers_a_strip(rng, length):
    along, across = rng.uniform(-0.9, 0.9, (2, 1000))
    across[::2] = 0
    needles = np.tile([length, 0.5 / length, 0, 0, 0], (1000, 1))
    needles[:, 2:4] = np.column_stack([length * along, across])
    strips = 2 / length * np.sqrt((1 - along**2) * (1 - across**2))
    assert_close(st.ellipse_overlap(needles, DISC), strips, 1e-14)


@pytest.mark.parametrize(
    ("other", "share"),
    [
        (DISC, 1),
        ((1, 1, 0, 0, 1e308), 1),
        ((1, 1, 2, 0, 0), 0),
        ((0.5, 0.5, 0, 0.5, 0), 0.25),
        ((1, 0.5, 0, 0, 0), 0.5),  # touches twice
        ((2, 1, 0, 0, 0), 1),
        ((4, 2, 3, 0, 0), 1),  # shares the disc's curvature where it touches
        ((0.25, 0.5, 0.75, 0, 0), 0.125),
        ((1e-100, 1e-100, 0.9, 0, 0), 1e-200),
        ((1e300, 1e300, 1e299, 0, 0), 1),
    ],
)
def test_exact_contact_and_nesting(other, share):
    assert st.ellipse_overlap(DISC, other) / np.pi == pytest.approx(share, rel=1e-14, abs=0)


def test_rows_broadcast(rng):
    first, second = scattered(rng, 4)
    table = st.ellipse_overlap(first[:3, None], second)
    assert table.tolist() == [[st.ellipse_overlap(f, s) for s in second] for f in first[:3]]
    assert type(st.ellipse_overlap(DISC, DISC)) is float
    assert st.ellipse_overlap([DISC], DISC).shape == (1,)
    assert st.ellipse_overlap(np.empty((0, 5)), DISC).shape == (0,)


def test_threads_do_not_change_the_areas(rng):
    pairs = scattered(rng, 5000)
    assert np.array_equal(*(st.ellipse_overlap(*pairs, threads=n) for n in (1, 3)))


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (1, r"second must hold rows of five numbers.*shape \(\)"),
        ([1, 1, 0, 0], r"got shape \(4,\)"),
        ([DISC, (1, 1)], "rows of five numbers"),
        ("disc", "rows of five numbers"),
        (np.array([1j, 1, 0, 0, 0]), "complex"),
        ([DISC] * 3, r"broadcast.*\(2, 5\) and \(3, 5\)"),
        ((1, 1, np.nan, 0, 0), "finite numbers"),
        ((np.inf, 1, 0, 0, 0), "finite numbers"),
        ((-1, 1, 0, 0, 0), "above 0"),
        ([DISC, (1, 0, 0, 0, 0)], r"above 0.*at second\[1\]"),
    ],
)
def test_bad_input_is_explained(second, message):
    with pytest.raises(st.InputError, match=message):
        st.ellipse_overlap([DISC, DISC], second)
