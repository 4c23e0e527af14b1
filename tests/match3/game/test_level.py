import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from levelsmith import InputError
from levelsmith.match3 import Level, read_level

TEXT = "#..o#\n.....\n.....\n.....\n"


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("\n", " \t\n").encode(),
        TEXT.strip().encode(),
        f"\n\n{TEXT}\n\n".encode(),
    ],
)
def test_ordinary_files_read_like_clean_ones(tmp_path, content):
    (tmp_path / "a.txt").write_bytes(content)
    assert read_level(tmp_path / "a.txt").text == TEXT


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"....\n...\n", "line 2 has 3 cells"),
        (b"\n....\n..x.\n", "line 3, column 3: unknown symbol 'x'"),
        (b"##\noo\n", "no playfield"),
        (b"\x89PNG\0\0", "not a text file"),
        (b"." * 65, "limit is 64x64"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, content, cause):
    (tmp_path / "bad.txt").write_bytes(content)
    with pytest.raises(InputError, match=rf"bad\.txt: .*{cause}"):
        read_level(tmp_path / "bad.txt")


@given(st.text(".#o?x \n\r\t", max_size=40))
def test_any_text_reads_back_equal_or_raises_our_error(text):
    with contextlib.suppress(InputError):
        level = Level.from_text(text)
        assert Level.from_text(level.text) == level == Level.from_grid(level.grid)
