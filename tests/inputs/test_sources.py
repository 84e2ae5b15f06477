"""Tables in memory, in a named code page, and with no header."""

import numpy as np
import pandas as pd
import pytest

from minerun.diagnostics import InputError
from minerun.inputs.data import minetables
from minerun.inputs.tables.headers import Column
from minerun.inputs.tables.reader import read_table
from minerun.inputs.tables.source import Source, column_names
from minerun.inputs.tables.text import encoding_name

FRAME = pd.DataFrame({"block": ["A", "B"], "tonnes": [9e6, 8e6], "grade": [0.95, 0.8]})


def blocks(table, **settings):
    warnings = []
    found = minetables.read_blocks(Source.of(table, **settings), {}, warnings)
    return found, " ".join(map(str, warnings))


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.set_index("block"),
        FRAME.set_index("block", drop=False),
        FRAME.set_index("block").rename_axis(None),
        FRAME.set_axis([7, 3]),
        FRAME.astype({"grade": "float32", "block": "category", "tonnes": "Int64"}),
        FRAME.assign(grade=pd.Series([np.float64(0.95), "0.8%"], dtype=object)),
    ],
)
def test_a_dataframe_reads_as_its_file_would(frame):
    found, warned = blocks(frame)
    assert (found.tonnes, found.grades) == ({"A": 9e6, "B": 8e6}, {"A": 0.0095, "B": 0.008})
    assert not warned


@pytest.mark.parametrize(("cell", "said"), [(None, "is empty"), (np.inf, 'found "inf"')])
def test_a_dataframe_is_checked_as_a_file_is(cell, said):
    with pytest.raises(InputError, match=f"(?s)my blocks: .*row 3, column grade: {said}"):
        blocks(FRAME.assign(grade=[0.9, cell]), name="my blocks")


def test_a_series_has_its_index_as_a_column():
    series = pd.Series([3.0, 4.0], pd.period_range("2020-01", periods=2, freq="M"))
    columns = [Column("date", ("date",), label=True), Column("price", ("value",), {})]
    table = read_table(Source.of(series), columns)
    assert table.cells["date"] == ["2020-01", "2020-02"]
    assert table.numbers("price").tolist() == [3, 4]


def test_a_file_takes_a_code_page_and_names_for_its_columns(tmp_path):
    (path := tmp_path / "b.csv").write_bytes("Север;9000000;0,95\n".encode("cp1251"))
    names = column_names("block, tonnes,grade")
    found, _ = blocks(path, encoding=encoding_name("Windows-1251"), names=names)
    assert found.tonnes == {"Север": 9e6}


@pytest.mark.parametrize("name", ["klingon", "base64", "idna", ""])
def test_an_unknown_encoding_is_refused(name):
    with pytest.raises(ValueError, match="not a known encoding"):
        encoding_name(name)
