"""Code pages, units in cells, full-width text, and files longer than the pieces in which they are read."""

from io import StringIO

import numpy as np
import pandas as pd
import pytest

import relkit as rk
from relkit.app.reader import delimited
from relkit.app.reader.cells import BLOCK
from relkit.app.reader.source import decode

CLEAR = {
    "cp1252": "Ausfälle|Größe|Détérioré à l’arrêt|Pièce usée, contrôlée|Año, daño|Duração|Unità|Time (µs), 20 °C"
    "|Første brud på|Cost £, m³|Nº de série|Operator’s note – “worn”|Ø 12|Coût « élevé »",
    "cp1251": "Наработка, ч|Time, ч|Насос|Напрацювання, год;Стан;відмова|ОТКАЗ|Подшипник, износ, МПа|№;Узел",
    "koi8_r": "Время;отказ",
    "cp866": "Время;отказ",
    "utf-8": "时间;状态|Łożysko|時間|Müddət|Время, °C",
}
OTHERS = {
    "cp1250": "Łożysko|Pęknięcie|Część|Zużycie|Uszkodzeń|Čas|Počet|Příčina|V pořádku|Opotřebení|Běží|Idő|Működik"
    "|Defecţiune|Durată|Ležaj, oštećen|Poškodené, čas|Działa",
    "gbk": "时间;状态;失效;正常|寿命|轴承|故障|小时|运行时间(h)|是;否|A泵|磨损|编号",
    "cp932": "時間;状態;故障;打切り|寿命|ベアリング|故障|ポンプA|摩耗|はい|ﾎﾟﾝﾌﾟ|番号",
    "cp1251": "УЗЕЛ|Да",
    "koi8_r": "Подшипник",
}


def cases(table):
    return [(encoding, f"Time;{text}\n5;x\n") for encoding, texts in table.items() for text in texts.split("|")]


def read(text, **options):
    return rk.read(StringIO(text), **options)


@pytest.mark.parametrize(("encoding", "text"), cases(CLEAR))
def test_clear_text_raises_no_doubt(encoding, text):
    doubts = []
    assert (decode(text.encode(encoding), None, [], doubts), doubts) == (text, [])


@pytest.mark.parametrize(("encoding", "text"), cases(OTHERS))
def test_other_text_is_read_rightly_or_questioned(encoding, text):
    content, doubts = text.encode(encoding), []
    readings = [decode(content, None, [], doubts)]
    for doubt in doubts[:]:
        assert len(doubt.options) > 1
        readings = [decode(content, option["encoding"], [], doubts) for option in doubt.options]
    assert text in readings
    assert len(doubts) <= 1


@pytest.mark.parametrize("encoding", ["cp1250", "gbk", "cp932"])
def test_the_first_guess_is_right_given_a_few_words(encoding):
    assert decode(OTHERS[encoding].encode(encoding), None, [], []) == OTHERS[encoding]


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("Life\n120 h\n200\n340 hrs\n500 Hours", "h"),
        ("Life\n120\n200h\n340 hrs.\n500 ч", "h"),
        ("Life (hours)\n120\n200\n340\n500 h", "h"),
        ("Life\n120 miles\n200 mi\n340 mi\n500 mi", "miles"),
    ],
)
def test_one_unit_in_several_spellings(text, unit):
    data = read(text)
    assert (data.lower.tolist(), data.unit) == ([120, 200, 340, 500], unit)


@pytest.mark.parametrize(
    "text",
    [
        "Life\n120 h\n3 days\n200 h",
        "Life\n120 km\n300 mi",
        "Life\n120\n3 days\n200",
        "Life (days)\n120\n300 h\n200 h",
        "Life (1000 h)\n12\n300 h\n200 h",
    ],
)
def test_units_that_may_differ_are_refused(text):
    with pytest.raises(rk.DataError, match="Row 3.*one unit"):
        read(text)


@pytest.mark.parametrize("mark", [",", "，", "；", "\t"])
def test_full_width_cells_are_read_and_other_text_is_left_alone(mark):
    rows = [["Ｈｏｕｒｓ", "Status", "Part"], ["１２０．５", "Ｆ", "µs № ½ m²"], ["５００＋", "Ｓ　", "轴承（１）"]]
    for data in (read("\n".join(map(mark.join, rows))), rk.read(pd.DataFrame(rows))):
        assert (data.failures.tolist(), data.censored.tolist()) == ([120.5], [500])
        assert data.columns["Part"].tolist() == ["µs № ½ m²", "轴承（１）"]


@pytest.mark.parametrize("note", ["worn", '"worn;\nleaks"'])
def test_a_long_file_is_read_as_a_whole(note, monkeypatch):
    monkeypatch.setattr(delimited, "LARGE", BLOCK)
    size = BLOCK + 100
    text = "Time;Status;Part\n" + "1,250;F\n" * 20_000 + f"1,250;F;{note}\n" * (size - 20_000)
    data = read(f"{text}0,5;S")  # only the last row proves the decimal mark
    np.testing.assert_array_equal(data.upper, [1.25] * size + [np.inf])
    assert data.columns["Part"].value_counts().to_dict() == {note.strip('"'): size - 20_000}
    last = text.count("\n") + 1
    with pytest.raises(rk.DataError, match=f"Row {last}, column 'Time': '5o'"):
        read(f"{text}5o;S", decimal=",")


def test_a_number_broken_over_two_lines_is_named():
    with pytest.raises(rk.DataError, match="Row 3.*is not a number"):
        read('Time;Status\n1,5;F\n"2\n3";S')
