import zipfile

import numpy as np
import openpyxl
import pytest

from minerun.diagnostics import InputError
from minerun.inputs.data import minetables
from minerun.inputs.tables import delimited, reader
from minerun.inputs.tables.source import Source
from minerun.inputs.tables.workbooks import book as workbook

CLEAN = "block,tonnes,grade_pct\nPeñón,21415510,0.827\nB,1500,1.25\n"
TONNES, GRADES = {"Peñón": 21415510, "B": 1500}, {"Peñón": 0.00827, "B": 0.0125}


def read(path, content=None, headings=None, **settings):
    if content is not None:
        path = path / "blocks.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    warnings = []
    blocks = minetables.read_blocks(Source(path, **settings), headings or {}, warnings)
    return blocks, [str(warning) for warning in warnings]


def refused(path, content=None, **settings):
    with pytest.raises(InputError) as caught:
        read(path, content, **settings)
    return str(caught.value)


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", ",\n", "\n\n", "\n,,\n", "\n  \n")),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", "|", ", ", " ; ")),
        CLEAN.replace("ñ", "n\N{COMBINING TILDE}"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Mina El Ejemplo, reservas\nLey\n\n" + CLEAN,
        "BLOQUE ;Tonelaje (t);Ley [%]\nPeñón;21.415.510;0,827\nB;1.500;1,25\n",
        "Bloque;Toneladas;Ley Cu\n;(t);(%)\nPeñón;21 415 510;0,827 %\nB;1\xa0500;1,250 %\n",
        'Grade %,Tonnage,Name\n0.827,"21,415,510",Peñón\n1.250,"1,500",B\n',
        "block,tonnes (Mt),grade (fraction)\nPeñón,21.41551,0.00827\nB,1.5e-3,0.0125\n",
        "block,tonnes_kt,grade_gpt\nPeñón,21415.51,8270\nB,1.5,12500\n",
        'block,tonnes,grade\nPeñón,21415510 t,"0,827%"\nB,1500 t,"1,25%"\n',
        "Fase,Mineral ('000),Ley\nPeñón,21415.51,0.827\nB,1.5,1.25\n",
        "Fase,Tonelaje,% Cu\nPeñón,21415510,0.827\nB,1500,1.25\n",
    ],
)
def test_an_ordinary_file_reads_as_the_clean_one(tmp_path, content):
    blocks, warnings = read(tmp_path, content)
    assert (blocks.tonnes, blocks.grades, warnings) == (TONNES, GRADES, [])


@pytest.mark.parametrize("seed", range(20))
def test_random_numbers_in_either_convention_read_back(tmp_path, seed):
    random = np.random.default_rng(seed)
    tonnes = np.round(10 ** random.uniform(3, 8, 5), random.integers(3))
    grades = np.round([0.5, *random.uniform(0.1, 3, 4)], 3)
    swap = str.maketrans(",.", ".," if seed % 2 else ",.")
    lines = [
        f"b{i};{t:,};{g:.3f}".translate(swap)
        for i, (t, g) in enumerate(zip(tonnes, grades, strict=True))
    ]
    blocks, _ = read(tmp_path, "\n".join(["block;tonnes;grade", *lines]))
    assert list(blocks.tonnes.values()) == tonnes.tolist()
    assert list(blocks.grades.values()) == pytest.approx(grades / 100)


def test_an_ambiguous_number_names_the_setting_that_decides_it(tmp_path):
    content = "block;tonnes;grade\nA;21.415;1\n"
    assert "row 2, column tonnes: 21.415 could be 21.415 or 21415" in refused(tmp_path, content)
    assert "--decimal comma" in refused(tmp_path, content)
    assert read(tmp_path, content, decimal="comma")[0].tonnes == {"A": 21415}
    assert read(tmp_path, content, decimal="point")[0].tonnes == {"A": 21.415}
    assert "could be" in refused(tmp_path, content.replace("A", "1.10"))  # a name is no evidence


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        *(("1.25", bad, "row 3, column grade_pct") for bad in ("", "NaN", "inf", "n/a", "#DIV/0!")),
        *(
            ("1.25", bad, "row 3, column grade_pct")
            for bad in ("c. 1", "-1", "125", "1_0", "2 g/t")
        ),
        ("1.25", '"1,25"', "with this column's decimal point"),
        ("1.25", "1,25", "row 3: has more cells than the header"),
        ("21415510,0.827", "n/a,n/a", "row 2, column tonnes"),
        ("1500", "0", "more than 0 tonnes"),
        ("B,", "Peñón,", "also in row 2"),
        ("B,", ",", "give the block a name"),
        ("Peñón", '"Peñón', "blocks.csv"),
        ("grade_pct", "quality", 'no column for "grade" among block, tonnes, quality'),
        ("grade_pct", "grade_pct,ley", "could each be grade"),
        ("grade_pct", "ley Au", "a gold grade needs its unit"),
        ("tonnes", "tonnes (lb)", 'the unit "lb" is not known'),
        ("tonnes", "tonnes (MT)", "Mt is read as million tonnes"),
        (CLEAN, "block,tonnes,grade\n", "has no rows"),
        (CLEAN, "tonnes;grade\n1,5;2\n", 'no column for "block" among tonnes, grade'),
        (CLEAN, "", "is empty"),
    ],
)
def test_a_bad_table_is_named_by_row_and_column(tmp_path, old, new, message):
    assert message in refused(tmp_path, CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("block,tonnes,grade\nA,2e6,0.008\n", "if these are fractions"),
        ("block,tonnes,grade\nA,21.4,0.8\n", "to confirm the unit"),
        ("block,tonnes,grade,cots\nA,2e6,0.8,5\n", "not used: column cots"),
        (CLEAN + "Total,21417010,0.83\n", 'row 4: left out as a total: "total"'),
        (CLEAN + "Reservas totales,21417010,0.83\n", "left out as a total"),
        (CLEAN.replace("B,", "Subtotal rajo,21415510,0.8\nB,"), "row 3, column block: left out"),
        (CLEAN + "Probadas,21417010,0.83\n", "is the sum of the rows above"),
        ("Miles de toneladas\n" + CLEAN, 'though the title says "miles"'),
        (CLEAN + "C,2e6,78\n", "row 4, column grade_pct: 78% stands far above"),
        (CLEAN + "C,3.2,1\n", "is very small for the other blocks"),
        ("block,tonnes,grade,cost\nA,2e6,0.8,\n", "column cost: is empty"),
        (CLEAN + "Fuente: informe anual\n", "row 4: left out as a note"),
    ],
)
def test_a_doubtful_table_warns(tmp_path, content, message):
    [warning] = read(tmp_path, content)[1]
    assert message in warning


def test_columns_can_be_named(tmp_path):
    content = "id,pit,mass,Cu total (%),Cu soluble (%)\n1,A,2e6,0.9,0.2\n"
    headings = {"block": "pit", "tonnes": "mass", "grade": "Cu total"}
    assert read(tmp_path, content, headings)[0].grades == {"A": 0.009}


@pytest.fixture
def book():
    made = openpyxl.Workbook()
    made.active.append(["Notas"])
    sheet = made.create_sheet("Bloques")
    for row in ([], [None, "Reservas"], [None, "Bloque", "Tonelaje", "Ley"]):
        sheet.append(row)
    sheet.append([None, 1, 21415510, 0.00827])
    sheet.append([None, "B", "1.500", "1,25"])
    sheet["D4"].number_format = "0.00%"
    return made


def saved(book, folder):
    book.save(folder / "mine.xlsx")
    return folder / "mine.xlsx"


def test_a_workbook_with_a_percent_cell_and_numbers_typed_as_text(book, tmp_path):
    blocks, warnings = read(saved(book, tmp_path))
    assert (blocks.tonnes, blocks.grades) == (
        {"1": 21415510, "B": 1500},
        {"1": 0.00827, "B": 0.0125},
    )
    assert warnings == []


def test_a_workbooks_bad_cell_is_named_with_its_sheet(book, tmp_path):
    book["Bloques"]["C5"] = "#REF!"
    found = refused(saved(book, tmp_path))
    assert "sheet Bloques" in found
    assert 'row 5, column Tonelaje: found "#REF!"' in found


def test_a_formula_that_was_never_calculated_is_no_empty_cell(book, tmp_path):
    book["Bloques"]["E3"], book["Bloques"]["E4"] = "Costo", "=3+12"
    assert 'row 4, column Costo: found "a formula never' in refused(saved(book, tmp_path))


def test_names_come_from_the_likeliest_column_and_lose_a_spreadsheets_point(tmp_path):
    blocks, _ = read(tmp_path, "N,Fase,tonnes,grade\na,1.0,2e6,1\nb,2.0,3e6,1\n")
    assert list(blocks.tonnes) == ["1", "2"]


def test_two_sheets_that_fit_need_a_choice(book, tmp_path):
    book.copy_worksheet(book["Bloques"])["C4"] = 7e6
    path = saved(book, tmp_path)
    assert "several sheets fit" in refused(path)
    assert read(path, sheet="bloques copy")[0].tonnes["1"] == 7e6
    assert 'did you mean "Bloques"' in refused(path, sheet="Bloqes")


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_loaded(book, tmp_path):
    book["Bloques"]["XFD1048576"] = 1
    assert "past the limit of 25,000,000 cells" in refused(saved(book, tmp_path))


def test_a_workbook_that_is_damaged_or_unpacks_too_far(book, tmp_path, monkeypatch):
    path = saved(book, tmp_path)
    assert "not a readable xlsx" in refused(tmp_path, path.read_bytes()[:900])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2_000_000))
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1_000_000)
    assert "unpacks to more than the limit" in refused(path)


def test_the_limits_on_size_rows_and_lines(tmp_path):
    assert "more rows than the limit" in refused(tmp_path, CLEAN + "\n" * (reader.MAX_ROWS + 99))
    assert "limit of 20,000" in refused(tmp_path, CLEAN + "C,1,1\n" * minetables.MAX_BLOCKS)
    assert "has a line past the limit" in refused(tmp_path, "a," * delimited.MAX_LINE)
    with (tmp_path / "blocks.csv").open("ab") as file:
        file.truncate(reader.MAX_BYTES + 1)
    assert "the limit is 300 MB" in refused(tmp_path / "blocks.csv")
