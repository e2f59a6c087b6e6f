"""Which column is which."""

import logging

import numpy as np
import pandas as pd
import pytest

from rulcore import InputError, read_fleet
from tests.fleets import machines

FLEET = machines(6, mean_life=30)
TABLE = FLEET.to_frame().drop(columns="rul")


def assert_same_records(fleet):
    np.testing.assert_array_equal(fleet.lengths, FLEET.lengths)
    np.testing.assert_array_equal(fleet.time, FLEET.time)
    np.testing.assert_array_equal(fleet.signal("sensor_1"), FLEET.signal("sensor_1"))
    assert len(fleet.columns.signals) == len(FLEET.columns.signals)


@pytest.mark.parametrize(
    ("unit", "time", "how"),
    [
        ("Engine ID", "Cycle", "name"),
        ("unit_number", "HOURS", "name"),
        ("Maschinen-Nr.", "Betriebsstunden [h]", "name"),
        ("Équipement", "Heures de fonctionnement", "name"),
        ("设备编号", "时间", "name"),
        ("laite", "käyttöaika", "values"),
    ],
)
@pytest.mark.parametrize("shuffled", [False, True])
def test_unit_and_time_are_found_and_announced(caplog, unit, time, how, shuffled):
    caplog.set_level(logging.INFO)
    table = TABLE.rename(columns={"unit": unit, "time": time}).iloc[:, ::-1]
    assert_same_records(read_fleet(table.sample(frac=1, random_state=0) if shuffled else table))
    assert f"the unit is {unit!r}, by its {how}; the time is {time!r}, by its {how}" in caplog.text


def test_a_tie_in_structure_asks():
    table = TABLE.rename(columns={"unit": "kone"}).assign(laite=lambda t: "1" + t.kone)
    with pytest.raises(InputError, match="'kone' or 'laite' could be --unit"):
        read_fleet(table)


def test_a_restart_of_time_begins_a_unit(caplog):
    assert_same_records(read_fleet(TABLE.drop(columns="unit")))
    assert "each restart of 'time' begins a new one: 6 units" in caplog.text


def test_without_a_time_the_rows_are_counted(caplog):
    assert_same_records(read_fleet(TABLE.drop(columns="time")))
    assert "rows are counted" in caplog.text


def test_26_columns_with_no_header_are_cmapss(file):
    rows = np.column_stack([[1, 1, 2], [1, 2, 1], np.random.default_rng(0).random((3, 24))])
    fleet = read_fleet(file(pd.DataFrame(rows).to_csv(header=False, index=False, sep=" ")))
    assert fleet.units == ("1", "2")
    np.testing.assert_array_equal(fleet.conditions, rows[:, 2:5])


@pytest.mark.parametrize(
    "answer",
    [
        FLEET.rul,
        np.minimum(FLEET.rul, 15),
        FLEET.rul <= 10,
        np.digitize(FLEET.rul, [5, 15]),
        np.log1p(FLEET.rul),
        FLEET.rul + FLEET.time,
        FLEET.time / (FLEET.rul + FLEET.time),
    ],
)
def test_the_answer_under_another_name_is_no_signal(caplog, answer):
    assert_same_records(read_fleet(TABLE.assign(quux=answer)))
    assert "left out 'quux': it gives the answer" in caplog.text


def test_a_smooth_signal_of_wear_is_not_taken_for_the_answer():
    wear = (FLEET.time / (FLEET.rul + FLEET.time)) ** 2
    assert "wear" in read_fleet(TABLE.assign(wear=wear)).columns.signals


def test_a_table_with_a_row_for_each_signal_is_not_averaged():
    with pytest.raises(InputError, match="give each signal a column"):
        read_fleet(TABLE.melt(["unit", "time"]))


def test_a_missing_column_is_named_and_an_extra_one_ignored():
    assert_same_records(read_fleet(TABLE.assign(extra=1.5).iloc[:, ::-1], like=FLEET.columns))
    with pytest.raises(InputError, match="no column 'sensor_2'"):
        read_fleet(TABLE.drop(columns="sensor_2"), like=FLEET.columns)


DATES = pd.Timestamp("2024-01-20") + pd.to_timedelta(TABLE.time - 1, "D")
DATED = TABLE.drop(columns="time")
NOISE = np.random.default_rng(0).uniform(10, 24, len(TABLE))


@pytest.mark.parametrize(
    "columns",
    [
        {"date": DATES, "T (°C)": NOISE},
        {"date": DATES, "Run hours": NOISE},
        {"year": DATES.dt.year, "month": DATES.dt.month, "day": DATES.dt.day},
        {"read": DATES.dt.strftime("%a %d %b %Y")},
        {"read": DATES.dt.strftime("%Y年%m月%d日")},
    ],
)
def test_the_date_is_the_time_unless_an_age_rises_with_it(columns):
    np.testing.assert_array_equal(read_fleet(DATED.assign(**columns)).time, FLEET.time - 1)
    assert read_fleet(TABLE.assign(**columns)).columns.time == "time"


def test_a_date_that_cannot_be_read_is_not_passed_over():
    with pytest.raises(InputError, match="--date-format"):
        read_fleet(DATED.assign(gelesen=DATES.dt.strftime("%d. Mär %Y")))


def test_a_column_named_like_the_unit_must_hold_whole_records():
    table = TABLE.rename(columns={"unit": "Gearbox"}).assign(time=TABLE.time + NOISE / 30)
    assert read_fleet(table.assign(Unit="mm/s")).columns.unit == "Gearbox"
    with pytest.raises(InputError, match="'Equipment' or 'Gearbox' could be --unit"):
        read_fleet(table.assign(Equipment=np.where(TABLE.unit < "4", "Pump", "Fan")))


def test_two_lives_under_one_name_get_a_warning(caplog):
    read_fleet(TABLE.assign(unit=TABLE.unit.replace("2", "1")))
    assert "the time starts again within unit 1." in caplog.text


ENDS = (FLEET.rul == 0) & (TABLE.unit < "5")


@pytest.mark.parametrize(
    "marks",
    [
        {"Machine failure": 1 * ENDS},
        {"Status": np.where(ENDS, "Failed", "Standby")},
        {"failed": np.where(ENDS, "F", "")},
        {"failed": np.where(ENDS, "t", "f")},
    ],
)
def test_marks_of_many_kinds_leave_the_rest_running(marks):
    assert read_fleet(TABLE.assign(**marks)).failed.tolist() == [True] * 4 + [False] * 2


@pytest.mark.parametrize("marks", [{"kaputt": 1 * ENDS}, {"status": 1 * (TABLE.unit < "5")}])
def test_what_only_looks_like_marks_is_asked_about(marks):
    with pytest.raises(InputError, match="name it with --failed"):
        read_fleet(TABLE.assign(**marks))


def test_a_signal_that_comes_back_from_the_threshold_gets_a_warning(caplog):
    read_fleet(pd.DataFrame({"unit": "a", "time": range(6), "x": [0, 3, 6, 0, 1, 2]}), threshold=5)
    assert "unit a crosses the threshold and comes well back" in caplog.text
