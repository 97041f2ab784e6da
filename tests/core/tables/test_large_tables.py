"""The quick ways that large tables take must never pass over what a small one's reading finds."""

import json
import math
import unicodedata

import polars as pl
import pyarrow as pa
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rackprint._tables import blocks, json_keys, screening
from rackprint._tables.cells import INVISIBLE

seeded = settings(
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
LETTERS = "ab7-éà社ソ😀"
ODD = INVISIBLE + "#\u0301\u0345\u3099\u309a"
# A view holds up to twelve bytes itself.
words = st.text(LETTERS, min_size=1, max_size=14)
plain_cells = st.lists(st.none() | words | st.tuples(words, words).map(" ".join), max_size=20)


@pytest.fixture(autouse=True)
def all_large(monkeypatch):
    monkeypatch.setattr(screening, "LARGE_ROWS", 0)
    monkeypatch.setattr(blocks, "LARGE_BYTES", 0)


def is_suspected(cells, lookalikes=False):
    return bool(screening.suspects(cells.to_frame("x"), INVISIBLE + "#", INVISIBLE, lookalikes))


def in_chunks(*chunks):
    return pl.concat([pl.Series(chunk, dtype=pl.String) for chunk in chunks], rechunk=False)


@seeded
@given(plain_cells, plain_cells)
def test_plain_text_is_cleared_in_any_script(before, after):
    assert not is_suspected(in_chunks(before, after), lookalikes=True)


@seeded
@given(plain_cells, plain_cells, st.text(LETTERS, max_size=14), st.data())
def test_one_odd_cell_is_found_wherever_it_is(before, after, word, data):
    for sign in ["", *ODD]:
        place = data.draw(st.sampled_from([0, len(word) // 2, len(word)]))
        cell = word[:place] + sign + word[place:]
        cells = in_chunks([" cut off", *before], [*before, cell, *after], after).slice(1)
        untidy = not cell or cell != cell.strip(INVISIBLE) or cell[0] == "#"
        lookalike = any(c == "\u00a0" or unicodedata.combining(c) for c in cell)
        assert is_suspected(cells) == untidy
        assert is_suspected(cells, lookalikes=True) == (untidy or lookalike)


def test_text_in_many_buffers_and_in_any_order():
    cells = pl.Series(
        [f"a name of some length, {n}" for n in range(5000)] + ["a long name padded "]
    )
    assert not is_suspected(cells.head(-1).shuffle(1))
    assert is_suspected(cells.shuffle(1))


def test_what_lies_under_a_null_is_not_looked_at():
    valid, views, *texts = pa.array(["a", None, " padded, and long "], pa.string_view()).buffers()
    hidden = pa.Array.from_buffers(pa.string_view(), 3, [pa.py_buffer(b"\1"), views, *texts])
    assert valid.to_pybytes()[0] == 0b101
    assert not is_suspected(pl.Series(hidden))


def test_parquet_text_is_trimmed(read, tmp_path):
    path = tmp_path / "vms.parquet"
    tenants = ["acme", "acme ", "\u3000acme", "", None]
    pl.DataFrame({"id": list("abcde"), "tenant": tenants}).write_parquet(path)
    assert read(path).frame["tenant"].to_list() == ["acme", "acme", "acme", None, None]


@pytest.mark.parametrize("load", [-1e-300, 1.0000001, math.inf, -math.inf, math.nan, -math.nan])
def test_one_amount_out_of_bounds_is_found(read, refused, load):
    frame = pl.DataFrame({"id": list("abcd"), "cpu_load": [1.0, None, 0.0, load]})
    assert [problem.row for problem in refused(frame)] == [4]
    assert read(frame.with_columns(cpu_load=-0.0)).frame.height == 4


awkward = st.text('ab":\\, {}n\né', max_size=8)
values = st.none() | st.integers(0, 99) | awkward | st.dictionaries(awkward, awkward, max_size=2)
objects = st.dictionaries(st.sampled_from(["id", "team", 'x"id', "é"]) | awkward, values)
separators = st.sampled_from([(",", ":"), (", ", ": "), (" ,", " :  "), (",", "\t:")])


@seeded
@given(st.lists(objects, min_size=1, max_size=8), separators, st.booleans())
def test_every_key_is_found(rows, separators, escaped):
    text = "\n".join(json.dumps(row, separators=separators, ensure_ascii=escaped) for row in rows)
    keys = list(dict.fromkeys(key for row in rows for key in row))
    assert json_keys.keys_in_blocks([text.encode()]) == keys


@seeded
@given(st.lists(objects, min_size=1, max_size=8), separators)
def test_a_frame_that_lacks_a_value_is_never_taken_for_the_file(save, rows, separators):
    rows = [{"id": "a"}, *rows]
    path = save("\n".join(json.dumps(row, separators=separators) for row in rows))
    frame = pl.read_ndjson(path.read_bytes(), schema={"id": pl.String, "team": pl.String})
    lost = any(row[key] is not None for row in rows for key in row.keys() - frame.columns)
    assert not (lost and json_keys.holds_all(frame, path))


@pytest.mark.parametrize("separators", [(",", ":"), (", ", ": ")])
@pytest.mark.parametrize("end", ["", "\n", "\r\n\r\n"])
def test_clean_json_lines_are_read_once(read, monkeypatch, separators, end):
    monkeypatch.setattr("rackprint._tables.sources.blocks_of", None)
    rows = [{"id": "é", "team": None, "start": "2025-03-01T10:00:00Z", "vcpu": 2}] * 99
    lines = [json.dumps(row, separators=separators) for row in [*rows, {"id": "z", "vcpu": 3}]]
    assert read("\n".join(lines) + end).frame["vcpu"].sum() == 99 * 2 + 3


def test_what_comes_after_many_clean_json_lines_is_still_seen(read, refused):
    start = '{"id":"vm","vcpu":2}\n' * 5000
    assert read(start + '{"id":"z","count":3}').frame.row(-1) == ("z", None, 3)
    assert read(start + '{"id":"z ","vcpu":"4"}').frame.row(-1) == ("z", 4)
    assert read((start + '{"id":"é"}').encode("cp1252")).frame["id"][-1] == "é"
    assert read(start + '{"id":"z","n":3}', columns={"count": "n"}).frame["count"][-1] == 3
    assert read(start + '{"id":"a\u00a0b"}').frame["id"][-1] == "a b"
    assert read(start.replace("\n", "\r")).frame.height == 5000
    assert "tenant" in refused(start + '{"id":"z","tennant":"acme"}')[0].message
    assert refused(start + '\n{"id":"z","vcpu":-1}')[0].row == 5002
    assert refused(start + '{"id":"z",\n' + start)[0].row == 5001


def test_a_name_like_a_pattern_is_that_file_alone(read, tmp_path):
    (tmp_path / "table1.dat").write_text('{"id":"other"}\n')
    assert read('{"id":"mine"}\n').frame["id"].to_list() == ["mine"]
