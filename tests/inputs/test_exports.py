"""Tables as spreadsheets, mine planning tools and pandas write them."""

import re
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from minerun import import_blocks
from minerun.diagnostics import InputError
from minerun.inputs.data import minetables
from minerun.inputs.data.prices import history
from minerun.inputs.tables.headers import Column
from minerun.inputs.tables.reader import read_table
from minerun.inputs.tables.source import Source

ROWS = [["block", "tonnes", "grade", "cost"], ["A", 9e6, 0.95, 38], ["B", 8e6, 0.85, 38]]
CSV = "block,tonnes,grade\nA,9e6,0.95\nB,8e6,0.85\n"
TONNES = {"A": 9e6, "B": 8e6}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def text(content, encoding="utf-8"):
    Path("b.csv").write_bytes(content.encode(encoding))
    return "b.csv"


def book(rows=ROWS, merged=(), formats=None, edits=(), **cells):
    """A workbook, with some of its XML replaced as another program would have written it."""
    made = openpyxl.Workbook()
    for row in rows:
        made.active.append(row)
    for name, value in cells.items():
        made.active[name] = value
    for name, code in (formats or {}).items():
        made.active[name].number_format = code
    for span in merged:
        made.active.merge_cells(span)
    made.save("plain.xlsx")
    with zipfile.ZipFile("plain.xlsx") as plain, zipfile.ZipFile("b.xlsx", "w") as edited:
        for name in plain.namelist():
            xml = plain.read(name).decode()
            for old, new in edits:
                xml = re.sub(old, new, xml)
            edited.writestr(name, xml)
    return "b.xlsx"


def blocks(path, **settings):
    warnings = []
    found = minetables.read_blocks(Source.of(path, **settings), {}, warnings)
    return found, " ".join(map(str, warnings))


def stored(formula, result):
    return rf"(?<=<f>{re.escape(formula)}</f>)<v ?/?>(</v>)?", f"<v>{result}</v>"


XLSXWRITER = "<workbookPr", '<fileVersion appName="xl" rupBuild="4505"/><workbookPr'
CALCULATED = ' fullCalcOnLoad="1"', ""


@pytest.mark.parametrize(
    "edits",
    [
        [],
        [stored("30+8", 0), stored("5-5", 0)],
        [stored("30+8", 38), stored("5-5", 0), XLSXWRITER],
        [(r'(r="D\d")(><f>.*?</f>)<v ?/?>(</v>)?', r'\1 t="str"\2')],
    ],
)
def test_a_formula_that_no_spreadsheet_calculated_is_refused(edits):
    with pytest.raises(InputError, match=r"row 3, column cost: .*never calculated.*recalculate"):
        blocks(book(D2="=30+8", D3="=5-5", edits=edits))


def test_an_uncalculated_name_is_refused_too():
    with pytest.raises(InputError, match=r"row 2, column block: .*never calculated"):
        blocks(book(A2='="A"'))


@pytest.mark.parametrize(
    ("first", "edits"), [(38, []), (38, [CALCULATED, XLSXWRITER]), (0, [CALCULATED])]
)
def test_a_calculated_formula_is_read_even_if_it_gives_zero(first, edits):
    edits = [stored("30+8", first), stored("5-5", 0), *edits]
    assert blocks(book(D2="=30+8", D3="=5-5", edits=edits))[0].costs == {"A": first, "B": 0}


def test_a_merged_group_holds_for_each_of_its_rows_but_not_for_a_subtotal():
    rows = [["phase", "tonnes", "grade", "bench"]]
    rows += [[phase, 1e6, 0.7] for phase in ("F1", None, None, "F2", None)]
    path = book([*rows, [None, 2e6, 0.7, "Subtotal"]], merged=["A2:A4", "A5:A7"])
    found = import_blocks(path, group_by="phase", tonnes="tonnes", grade="grade")
    assert found.blocks.tonnes.tolist() == [3e6, 2e6]


def test_a_merged_cost_is_shared_and_merged_tonnes_are_refused():
    assert blocks(book(merged=["D2:D3"]))[0].costs == {"A": 38, "B": 38}
    with pytest.raises(InputError, match=r"row 3, column tonnes: .*merged with the cell above"):
        blocks(book(merged=["B2:B3"]))


def test_merged_titles_headings_and_tall_rows_are_only_layout():
    rows = [["Ley"], ROWS[0][:3], [None, "kt"], ["A", 9000, 0.95], [], ["B", 8000, 0.85]]
    merged = ["A1:C1", "A2:A3", "C2:C3", "A4:A5", "B4:B5", "C4:C5"]
    assert blocks(book(rows, merged))[0].tonnes == TONNES


@pytest.mark.parametrize(
    ("code", "value"),
    [
        *((code, 0.86) for code in ("0.00_%", '0.00"%"', r"0.00\%", "0.00*%", "[$%-409]0.00")),
        *((code, 0.86) for code in ("0.00;-0.00%", "0.00;;0%", "[<0.1]0.0%;0.00", '0.0";";0%')),
        *((code, 0.0086) for code in ("0%", "0.00%_)", "[Red]0.0%;0.0", "[<0.1]0.0%;0.00")),
        ('0" g/t"', 8600),
    ],
)
def test_a_grade_is_what_its_format_shows(code, value):
    assert blocks(book(C2=value, formats={"C2": code}))[0].grades["A"] == 0.0086


@pytest.mark.parametrize(
    ("heading", "code", "value"),
    [
        ("tonnes", "#,##0", 9e6),
        ("tonnes", "#,##0,", 9e6),
        ("tonnes (kt)", "#,##0,", 9e6),
        ("tonnes (kt)", "#,##0", 9000),
        ("tonnes", '0.0,," Mt"', 9e6),
        ("tonnes", '#,##0" kt"', 9000),
    ],
)
def test_tonnes_are_scaled_once(heading, code, value):
    path = book(ROWS[:2], B1=heading, B2=value, formats={"B2": code})
    assert blocks(path)[0].tonnes == {"A": 9e6}


@pytest.mark.parametrize("gap", [0, 4])
def test_an_error_cell_is_what_it_is_in_a_csv(gap):
    def read(error):
        months = ("Jan", "Feb", "Mar", "Apr", "May", "Jun")
        rows = [[f"{m} 2020", error if i == gap else 300 + i] for i, m in enumerate(months)]
        rows.insert(0, ["date", "cu"])
        return text("\n".join(f"{a},{b}" for a, b in rows)), book(rows)

    selection = history.Selection("cu", "USc/lb")
    for path in read("#N/A"):
        warnings = []
        prices = history.read(Source.of(path), selection, warnings).prices.tolist()
        assert prices == [300 + i for i in range(6) if i != gap]
        assert "no price" in str(warnings)
    for path in read("#REF!"):
        with pytest.raises(InputError, match=f'row {gap + 2}, column cu: found "#REF!"'):
            history.read(Source.of(path), selection, [])


@pytest.mark.parametrize("mark", ",;\t")
@pytest.mark.parametrize(
    "note", ['"oxide cap\nholes 12, 14, 15, 19"', '"a\n""b"", 1" ', "a b " * 35_000], ids=len
)
def test_a_cell_may_have_several_lines_or_be_very_long(mark, note):
    lines = CSV.replace(",", mark).splitlines()
    found, warned = blocks(text(f"{lines[0]}{mark}notes\n{lines[1]}{mark}{note}\n{lines[2]}\n"))
    assert found.tonnes == TONNES
    assert "quote" not in warned


def test_stray_quotes_never_swallow_a_row_in_silence():
    content = 'block,tonnes,grade,notes\nA,9e6,0.95,"deep\nB,8e6,0.85,{}\nC,7e6,0.7,\n'
    for note in ("", '"wide'):
        with pytest.raises(InputError, match=r"row 2: .*a quote is never closed"):
            blocks(text(content.format(note)))
    for note in ('core 6"', '6"', '"'):
        assert "row 2: a quoted cell holds" in blocks(text(content.format(note)))[1]


def test_a_comment_is_left_out_and_a_block_named_with_a_hash_is_not():
    found, warned = blocks(text(CSV.replace("B,", "# deep, below 300 m\n#2,")))
    assert found.tonnes == {"A": 9e6, "#2": 8e6}
    assert "row 3: left out as a note: 1 comment line" in warned


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("as_file", [False, True])
@pytest.mark.parametrize(
    ("tickers", "heading"), [(["HG=F"], "Close"), (["HG=F", "GC=F"], "Close HG=F")]
)
def test_yfinances_levels_make_one_header(tickers, heading, as_file, named):
    levels = pd.MultiIndex.from_product([["Close", "Open"], tickers], names=["Price", "Ticker"])
    days = pd.Index([date(2031, 3, 3), date(2031, 3, 4)], name="Date")
    table = pd.DataFrame([range(n, n + len(levels)) for n in (400, 410)], days, levels)
    columns = [Column("date", ("Date",), label=not named), Column("price", (heading,), {})]
    found = read_table(Source.of(text(table.to_csv()) if as_file else table), columns)
    assert found.names("date") == ["2031-03-03", "2031-03-04"]
    assert (found.numbers("price").tolist(), found.unit("price")) == ([400, 410], "")


def test_ounces_in_a_table_of_blocks():
    found, warned = blocks(text("block,tonnes,Au (oz/st)\nA,9e6,0.1\n"))
    assert (found.grades["A"], found.in_grams, warned) == (pytest.approx(3.428571e-6), True, "")
    with pytest.raises(InputError, match=r"add \(oz/st\) or \(oz/tonne\) to the heading"):
        blocks(text("block,tonnes,Au (oz/t)\nA,9e6,0.1\n"))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Север", "cp1251"), ("Б1", "cp1251"), ("Север", "cp866"), ("Βόρεια", "cp1253")),
        *(("北", "gbk"), ("北区", "cp932"), ("북쪽", "cp949"), ("Złoże", "cp1250")),
        *(
            (name, encoding)
            for name in ("Peñón", "Región", "Río", "Cráter", "Andrés", "Perú", "REGIÓN", "Ñuble")
            for encoding in ("cp850", "mac-roman")
        ),
    ],
)
def test_another_code_page_gets_a_warning_and_reads_once_named(name, encoding):
    path = text(CSV.replace("A", name), encoding)
    assert "name its code page with `--encoding" in blocks(path)[1]
    found, warned = blocks(path, encoding=encoding)
    assert (list(found.tonnes), warned) == ([name, "B"], "")


def test_western_text_in_cp1252_needs_no_warning():
    title = (
        "¿Año? ¡Sí! Compañía Peñón, ÑUÑOA, REGIÓN, pingüino, Nº 1, N°2, 1ª, 45° m³ US¢/lb ¢US$ 5 € "
        "«Río» “Ají” Norte–Sur – O’Higgins, 1\xa0500 Fase\xa01 ± µm … produção Größe d’été à"
    )
    assert blocks(text(f"{title}\n{CSV}", "cp1252"))[1] == ""


def test_a_wrong_code_page_is_named_beside_a_missing_column_and_when_it_was_given():
    path = text(CSV.replace("grade", "медь"), "cp1251")
    with pytest.raises(InputError, match=r"(?s)no column for.*--encoding"):
        blocks(path)
    assert "looks like UTF-8" in blocks(text(CSV.replace("A", "Peñón")), encoding="cp850")[1]
    assert "is not utf-8" in blocks(text(CSV.replace("A", "ñ"), "cp1252"), encoding="utf-8")[1]


def imported(content, **keywords):
    found = import_blocks(text(content), group_by="phase", grade="cu", **keywords)
    return found.blocks.tonnes.sum(), " ".join(map(str, found.warnings))


@pytest.mark.parametrize(
    ("heading", "tonnes"),
    [("ktonnes", 2e5), ("kton", 2e5), ("short_tons", 181.437), ("tonnes", 200)],
)
def test_a_heading_that_is_all_unit_gives_the_unit(heading, tonnes):
    found, said = imported(f"phase,{heading},cu\n1,200,0.5", tonnes=heading)
    assert found == pytest.approx(tonnes, rel=1e-5)
    assert "another unit" not in said


@pytest.mark.parametrize("heading", ["Mtonnes", "tonnes x1000", "mass_lb"])
def test_a_heading_that_may_hold_a_unit_is_doubted(heading):
    found, said = imported(f"phase,{heading},cu\n1,200,0.5", tonnes=heading)
    assert found == 200
    assert "its heading may name another unit" in said


@pytest.mark.parametrize(("headings", "cells"), [("dx,dy,dz", "50,50,50"), ("volume", "125000")])
def test_bare_sizes_follow_coordinates_in_feet(headings, cells):
    content = f"x (ft),y (ft),z (ft),phase,cu,{headings}\n25,25,25,1,0.5,{cells}"
    found, said = imported(content, density=2.5)
    assert found == pytest.approx(2.5 * 15.24**3)
    assert "like the coordinates" in said


def test_gold_blocks_take_golds_recovery_and_not_coppers():
    table = text("block,tonnes,Au (g/t),Cu recovery (%),Au recovery (%)\nA,9e6,1.2,55,90")
    found = minetables.read_blocks(Source(Path(table)), {}, [], ())
    assert found.details["recovery"] == {"A": 0.9}
