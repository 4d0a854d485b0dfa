"""The core's splitter of delimited text, against Python's csv module."""

import csv
import io

import numpy as np
import pandas as pd
import pytest

from stormtail import _core

pytestmark = pytest.mark.core


def split(text, n_columns, kept=None, threads=1):
    signs, kept = np.frombuffer(text.encode(), np.uint8), kept or list(range(n_columns))
    found = _core.split_cells(signs, ",", n_columns, kept, 0, threads, None)
    return found and [
        [letters[starts[code] : starts[code + 1]].decode() for code in codes.tolist()]
        for codes, starts, letters in found
    ]


def test_any_cells_come_back():
    random = np.random.default_rng(0)
    for _ in range(300):
        signs, (n_rows, n_columns) = list('01aé",\n '), random.integers(1, 6, 2)
        words = [
            "".join(random.choice(signs, random.choice([0, 1, 3, 8, 11, 150]))) for _ in range(6)
        ]
        words += [f"12345678{end}" for end in ("", "a", "b")]  # alike in their first eight bytes
        rows, text = random.choice(words, (5 * n_rows, n_columns)).tolist(), io.StringIO()
        csv.writer(text, lineterminator="\n", quoting=int(random.integers(2))).writerows(rows)
        for written in text.getvalue(), text.getvalue()[:-1]:
            assert split(written, n_columns) == np.transpose(rows).tolist()


def test_any_text_is_split_as_csv_does_or_refused():
    random, n_split = np.random.default_rng(1), 0
    for _ in range(5000):
        text = "".join(random.choice(list('ab",,\n'), random.integers(1, 12)))
        rows = [row or ["", ""] for row in csv.reader(io.StringIO(text))]
        if (found := split(text, 2)) is None:
            assert '"' in text or {len(row) for row in rows} != {2}
        else:
            assert found == [list(column) for column in zip(*rows, strict=True)]
            n_split += 1
    assert n_split > 500


def test_more_words_than_two_bytes_can_number():
    words = [f"{n % 70_000:0{n % 2 * 12}}" for n in range(150_000)]
    assert split("".join(f"x,{word},y\n" for word in words), 3, [1]) == [words]


def test_more_words_than_are_hashed():
    column = [str(n % 1500) for n in range(3100)]
    signs = np.frombuffer("\n".join(column).encode(), np.uint8)
    codes, starts, letters = _core.split_cells(signs, ",", 1, [0] * 2100, 0, 1, None)[-1]
    assert len(starts) > 1501
    assert [letters[starts[code] : starts[code + 1]].decode() for code in codes] == column


@pytest.fixture(scope="module")
def many_rows():
    """Some 13 MB, so several rounds: few words, 70,000 in turn, and ever new ones."""
    rain = np.random.default_rng(2).exponential(1, 400_000).round(1).tolist()
    return [[str(x), f"{n % 70_000:012}", f"{n:014}"] for n, x in enumerate(rain)]


@pytest.mark.parametrize("line_ends", [0, 3])
@pytest.mark.parametrize("threads", [2, 4])
def test_threads_number_the_words_as_one_does(many_rows, threads, line_ends):
    """A cut between quotes leaves a thread with what look like rows."""
    rows, text = [[a, b, c + "\n1,2,3" * line_ends] for a, b, c in many_rows], io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    signs = np.frombuffer(text.getvalue().encode(), np.uint8)
    found = _core.split_cells(signs, ",", 3, [0, 1, 2], 0, threads, None)
    for column, (codes, starts, letters) in zip(zip(*rows, strict=True), found, strict=True):
        expected_codes, words = pd.factorize(np.array(column, object))
        assert np.array_equal(codes, expected_codes)
        assert letters == "".join(words).encode()
        assert np.diff(starts).tolist() == list(map(len, words))


def test_threads_with_more_words_than_are_hashed(many_rows):
    rows = [many_rows[n] for n in np.random.default_rng(3).permutation(len(many_rows))]
    text = "".join(f"{a},{b},{c}\n" for a, b, c in rows)
    signs = np.frombuffer(text.encode(), np.uint8)
    codes, starts, letters = _core.split_cells(signs, ",", 3, [0] * 39 + [1], 0, 2, None)[-1]
    assert len(starts) > 70_001
    words = np.frombuffer(letters, "S12").astype(str)
    assert words[codes].tolist() == [row[1] for row in rows]


@pytest.mark.parametrize("where", [10, 100_000, 200_000, 399_999])
def test_an_uneven_row_is_refused_whichever_thread_meets_it(many_rows, where):
    lines = list(map(",".join, many_rows))
    lines[where] += ",more"
    assert split("\n".join(lines), 3, threads=3) is None
