"""The core's splitter of delimited text, against Python's csv module."""

import csv
import io

import numpy as np
import pytest

from stormtail import _core

pytestmark = pytest.mark.core


def split(text, n_columns, kept=None):
    signs, kept = np.frombuffer(text.encode(), np.uint8), kept or list(range(n_columns))
    found = _core.split_cells(signs, ",", n_columns, kept, 0, None)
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
    codes, starts, letters = _core.split_cells(signs, ",", 1, [0] * 2100, 0, None)[-1]
    assert len(starts) > 1501
    assert [letters[starts[code] : starts[code + 1]].decode() for code in codes] == column
