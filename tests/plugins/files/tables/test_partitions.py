import csv
import io
import random

import polars as pl
import pytest

from rackprint import InputError
from rackprint_files._tables import scanning

ROWS = [(f"vm-{n}", 'two\n"lines", é' if n % 7 == 0 else "acme", n + 0.5) for n in range(300)]
FRAME = pl.DataFrame(ROWS, ["id", "tenant", "vcpu"], orient="row")


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([FRAME.columns, *rows])
    return text.getvalue()


def as_parquet(frame):
    stream = io.BytesIO()
    frame.write_parquet(stream, row_group_size=50)
    return stream.getvalue()


def loaded(parts, only=None):
    return pl.concat([part.load(only).frame.select(only or part.columns) for part in parts])


@pytest.mark.parametrize(
    ("content", "first_row"),
    [
        *((as_csv(ROWS).encode(e), 2) for e in ("utf-8-sig", "utf-16", "cp1252")),
        (as_csv(ROWS, quoting=csv.QUOTE_ALL, delimiter=";").encode(), 2),
        (FRAME.write_ndjson().encode(), 1),
        (as_parquet(FRAME), 1),
    ],
    ids=["utf-8", "utf-16", "cp1252", "quoted", "json lines", "parquet"],
)
def test_partitions_make_the_whole(split, save, content, first_row):
    parts = split(save(content))
    assert loaded(parts).rows() == ROWS
    assert loaded(parts, ["vcpu"]).rows() == [row[2:] for row in ROWS]
    for table in (part.load() for part in parts):
        assert table.frame["id"][0] == f"vm-{table.row_number(0) - first_row}"


def test_the_same_rows_whatever_is_asked_for(split, save):
    rows = [
        *ROWS[:100],
        (),
        ("x", "acme", ""),
        ("# a comment",),
        *ROWS[100:],
        ("Total", "", 45_000),
    ]
    parts = split(save(as_csv(rows).replace("vm-150,acme", 'vm-150,19" rack')))
    for only in (None, ["vcpu"], ["id"], ["tenant"]):
        assert loaded(parts, only).height == 301


def test_problems_are_placed_and_skipped_alike(split, save):
    path = save(as_csv([*ROWS[:100], ("x", "acme", -1), ("y", "a", 1, 2), *ROWS[100:]]))
    with pytest.raises(InputError) as caught:
        loaded(split(path), ["tenant"])
    assert [problem.row for problem in caught.value.problems] == [102, 103]
    parts = split(path, skip_invalid=True)
    assert loaded(parts, ["id"]).rows() == [row[:1] for row in ROWS]
    assert (
        sum(
            note.count for part in parts for note in part.load().notes if note.code == "row-skipped"
        )
        == 2
    )


def test_one_decimal_mark_for_all_partitions(split, save):
    doubtful = "id;vcpu\n" + "vm-00001;1.000\n" * 200
    parts = split(save(doubtful + "vm-00002;2,5\n" * 200))
    assert loaded(parts)["vcpu"].sum() == 200 * 1000 + 200 * 2.5
    with pytest.raises(InputError, match="decimal"):
        loaded(split(save(doubtful.replace(";", ",") + 'z,"2,5"\n')))


def test_json_lines_with_a_late_key_or_a_late_bad_byte(split, save):
    start = FRAME.write_ndjson().encode("utf-8-sig")
    assert loaded(split(save(start + b'{"id":"z","count":3}\n' + start[3:])))["count"][300] == 3
    with pytest.raises(InputError, match="Line 301 is not valid utf-8"):
        loaded(split(save(start + b'{"id":"z","tenant":"\xe9"}\n' + start[3:])), ["vcpu"])


def test_a_changed_file_is_an_error(split, save):
    parts = split(save(as_csv(ROWS)))
    save(as_csv(ROWS[1:]))
    with pytest.raises(InputError, match="changed"):
        parts[0].load()


@pytest.mark.parametrize("seed", range(8))
def test_parts_hold_the_records_that_pythons_reader_finds(split, save, seed):
    chance = random.Random(seed)
    cells = ["a", "é", '"a,b"', '"two\nlines"', '"say ""hi"""', '"' + "a,b\n" * 100 + 'c"']
    cells += ['19" rack'] * (seed % 2)
    lines = ["id,tenant,team", *(",".join(chance.choices(cells, k=3)) for _ in range(60))]
    end = chance.choice(["\n", "\r\n"])
    text = end.join(lines) + chance.choice(["", end])
    _, *expected = map(tuple, csv.reader(io.StringIO(text, "")))
    assert loaded(split(save(text))).rows() == expected


def test_a_quote_that_never_closes_is_reported_at_its_row(split, save, monkeypatch):
    monkeypatch.setattr(scanning, "RECORD_LIMIT", 1024)
    with pytest.raises(InputError, match="quote") as caught:
        split(save("id,tenant\n" + "a,b\n" * 500 + 'a,"b\n' + "a,b\n" * 900))
    assert caught.value.problems[0].row == 502


@pytest.mark.parametrize("save_as", [as_parquet, lambda frame: frame.write_csv()])
def test_a_partition_reads_the_same_at_every_load(split, save, save_as):
    rows = [(f"vm-{n}", " acme " if n == 70 else "acme", 1.5) for n in range(300)]
    rows[200] = (None, None, None)
    parts = split(save(save_as(pl.DataFrame(rows, FRAME.columns, orient="row"))))
    expected = [(f"vm-{n}", "acme", 1.5) for n in range(300) if n != 200]
    for _ in range(2):
        assert loaded(parts).rows() == expected
        assert loaded(parts, ["tenant"]).rows() == [("acme",)] * 299
        assert sum(part.load(["absent"]).frame.height for part in parts) == 299
    assert 0 < sum(part.notes_if_clean is None for part in parts) < len(parts)
