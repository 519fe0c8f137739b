"""Qualifiers and limits, held to the agencies' own lists where those are at hand."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from kalrec import InputError, KalrecWarning, read_table
from kalrec._core.errors import held_warnings
from locations import external


def portal(**columns):
    """A result on each of consecutive days."""
    table = pd.DataFrame({"Result_Characteristic": "y", "Result_Measure": 1, "Result_MeasureUnit": "mg/L", **columns})
    return table.assign(Activity_StartDate=pd.date_range("2020-01-01", periods=len(table)))


def remarks(table, **options):
    return read_table(table, censored="keep", **options)["y_remark"].tolist()


def epa_list(name):
    """Each code, with the class that the EPA's TADA gives it."""
    table = pd.read_csv(external(f"wqx_codes/WQX{name}Ref.csv"), keep_default_na=False)
    return table.iloc[:, -1].set_axis(table.iloc[:, 2])


def test_every_qualifier_of_the_epa_is_known():
    classes = epa_list("MeasureQualifierCode")
    table = portal(Result_MeasureQualifierCode=classes.index)
    found = read_table(table, censored="keep")["y_remark"].reindex(table["Activity_StartDate"]).set_axis(classes.index)
    assert set(found[classes == "Non-Detect"]) == {"<"}
    assert set(found[classes == "Over-Detect"]) == {">"}
    # TADA passes these, but their descriptions make them limits.
    others = found[~classes.str.contains("Detect")].dropna()
    assert others[others != ""].to_dict() == {"CUG": "<", "KK": "<", "LL": ">", "LT": "<", "RNON": "<", "TR": "<"}
    assert set(found.index[found.isna()]) == {"R", "NLBL", "NLRO", "EER", "EC"}


def test_every_detection_condition_of_the_epa_is_known():
    classes = epa_list("ResultDetectionCondition").drop("Not Reported")  # which was not analysed
    expected = classes.map({"Non-Detect": "<", "Over-Detect": ">", "Other": ""})
    assert remarks(portal(Result_ResultDetectionCondition=classes.index)) == expected.tolist()


@pytest.mark.parametrize(("condition", "side"), [("Not Detected", "Non-Detect"), ("*Present >QL", "Over-Detect")])
def test_every_type_of_limit_of_the_epa_has_its_side(condition, side):
    classes = epa_list("DetectionQuantitationLimitType")
    limits = {"DetectionLimit_TypeA": classes.index, "DetectionLimit_MeasureA": 2, "DetectionLimit_MeasureB": 3}
    table = portal(Result_Measure="", Result_ResultDetectionCondition=condition, **limits)
    with held_warnings() as said:
        found = read_table(table, censored="keep")["y"]
    assert found.tolist() == np.where((classes == side) | (classes.index == "Censoring level"), 2, 3).tolist()
    assert not said


def test_every_activity_of_the_epa_is_known():
    classes = epa_list("ActivityType")
    kept = read_table(portal(Activity_TypeCode=classes.index, Result_Measure=range(len(classes))))["y"]
    controls = classes.str.startswith("QC") & (classes.index != "Sample-Routine Resample")
    assert classes.index[kept.astype(int)].tolist() == classes.index[~controls].tolist()


@pytest.mark.parametrize("cell", ["H;U", "H, U", "H U", "U|H", "['H', 'U']", '["U"]', 'c("H", "U")', ["J", "u"], "<"])
def test_qualifiers_come_in_lists(cell):
    assert remarks(portal(Result_MeasureQualifierCode=["H;J", cell])) == ["", "<"]


@pytest.mark.parametrize(
    "column", ["Result_MeasureQualifierCode", "Result_ResultDetectionCondition", "Activity_TypeCode"]
)
def test_an_unknown_code_is_counted(column):
    with pytest.warns(KalrecWarning, match="not known, from line 2: 2 'Xyz'"):
        assert remarks(portal(**{column: ["", "Xyz", "Xyz"]})) == ["", "", ""]


def test_a_laboratory_s_own_table_has_qualifiers_too(read):
    content = "t,y,y_qualifier\n1,3,J\n2,1,U;J\n3,9,GT\n4,7,rejected\n5,2,Z\n"
    with pytest.warns(KalrecWarning, match="1 'Z'"):
        frame = read(content, censored="keep")
    assert frame.to_dict("list") == {"y": [3, 1, 9, 2], "y_remark": ["", "<", ">", ""]}


@pytest.mark.parametrize("rule", [None, "keep", "half", "limit"])
@pytest.mark.parametrize("row", ["5,U;GT", "5,GT;U", "<5,GT", ">5,U", "5,U:>", "5,<;>"])
def test_contradictory_qualifiers_leave_a_gap(read, row, rule):
    with pytest.warns(KalrecWarning, match="1 of 'y' are marked as both below and above .* line 3"):
        frame = read(f"t,y,y_qualifier\n1,3,\n2,{row}\n3,4,\n", censored=rule)
    assert_array_equal(frame["y"], [3, np.nan, 4])


def test_columns_of_codes_may_contradict_each_other():
    conditions, codes = ["", "Not Detected", "Not Detected"], ["", "GT", "U;BQL"]
    table = portal(
        Result_Measure=[1, 2, 3], Result_ResultDetectionCondition=conditions, Result_MeasureQualifierCode=codes
    )
    with pytest.warns(KalrecWarning, match="1 of 'y' .* with 'Not Detected' and 'GT'"):
        frame = read_table(table, censored="keep")
    assert frame["y"].dropna().tolist() == [1, 3]
    assert frame["y_remark"].dropna().tolist()[-1] == "<"


def test_a_sign_in_a_sentence_is_no_qualifier(read):
    assert read("t,y,remark\n1,3,ran < 5 min\n2,4,\n")["y"].tolist() == [3, 4]


@pytest.mark.parametrize(
    ("result", "condition", "unit", "expected"),
    [
        ("", "Not Detected", "mg/l", 2),
        ("0", "Not Detected", "mg/l", 2),
        ("4", "Not Detected", "mg/l", 4),
        ("", "Not Detected", "ug/L", 0.002),
        ("", "Detected Not Quantified", "mg/L", 5),
        ("3", "Present Below Quantification Limit", "mg/L", 5),
        ("", "Not Detected", "mg/kg", None),
    ],
)
def test_the_limit_suits_the_condition_and_the_unit(result, condition, unit, expected):
    table = portal(Result_Measure=["9", result], Result_ResultDetectionCondition=["", condition])
    for letter, kind, value in [("A", "Method Detection Level", 2), ("B", "Lower Quantitation Limit", 5)]:
        table[[f"DetectionLimit_{name}{letter}" for name in ("Type", "Measure", "MeasureUnit")]] = kind, value, unit
    if expected is None:
        with pytest.raises(InputError, match=r"no limit .* in its unit"):
            read_table(table, censored="limit")
    else:
        assert read_table(table, censored="limit")["y"].tolist() == [9, expected]


def test_a_detection_limit_is_never_an_upper_one(read):
    with pytest.raises(InputError, match="no limit on that side"):
        read("t,analyte,remark,result,detection_limit\n1,y,,5,1\n2,y,>,,1\n", censored="limit")


def test_daily_values_as_dataretrieval_gave_them_from_nwis():
    days = pd.date_range("2020-01-01", periods=3, tz="UTC")
    index = pd.MultiIndex.from_product([["01", "02"], days], names=["site_no", "datetime"])
    columns = {"00060_Mean": [1, 2, 3, 4, -999999, 6.0], "00060_Mean_cd": ["A", "A", "A", "A, e", "P, Ice", "A, <"]}
    frame = read_table(pd.DataFrame(columns, index), columns="discharge", site="02", censored="keep")
    assert frame.index.tolist() == days.tolist()
    assert_array_equal(frame["discharge"], [4, np.nan, 6])
    assert frame["discharge_remark"].tolist() == ["", "", "<"]


def test_each_site_s_series_has_an_id_of_its_own():
    table = pd.DataFrame({"monitoring_location_id": [*"aabb"], "time_series_id": [*"ppqq"], "value": [1, 2, 3, None]})
    table = table.assign(parameter_code=60, time=pd.to_datetime(["2020-01-01", "2020-01-02"] * 2))
    table["qualifier"] = [None, np.array(["ESTIMATED", "ICE"]), [], ["ZEROFLOW"]]
    with pytest.warns(KalrecWarning, match="1 of '00060' are marked as dry"):
        assert_array_equal(read_table(table, columns="flow", by="monitoring_location_id"), [[1, 3], [2, np.nan]])


@pytest.mark.parametrize("collection", ["daily", "continuous", "peaks", "field-measurements"])
def test_the_water_data_service_s_own_features(read, collection):
    page = json.loads(external("raw/usgs_waterdata_features.json").read_text())[collection]
    for row in (feature["properties"] for feature in page["features"]):
        name = row.get("time_series_id") or row["field_measurements_series_id"]
        with held_warnings() as said:
            frame = read(json.dumps(page), name, site=row["monitoring_location_id"])
        assert frame[name][pd.Timestamp(row["time"])] == float(row["value"])
        assert all("next page" in each for each in said)


def test_ghcn_without_its_header(read):
    rows = ["20200101,TMAX,50,,,W,", "20200102,TMAX,600,,X,W,", "20200103,TMAX,-9999,,,W,", "20200101,PRCP,0,T,,W,0700"]
    content = "".join(f"USW00094728,{row}\n" for row in rows)
    assert_array_equal(read(content, ["TMAX", "rain"], freq="D"), [[50, 0], [np.nan] * 2, [np.nan] * 2])
    with pytest.raises(InputError, match="line 5: 'x'"):
        read(content + "USW00094728,20200104,TMAX,x,,,W,\n", "TMAX")


def test_series_that_share_their_times_are_not_to_be_averaged(read):
    content = "date,what,y\n2020-01-01,rain,1\n2020-01-01,heat,20\n2020-01-02,rain,2\n2020-01-02,heat,21\n"
    with pytest.raises(InputError, match=r'^(?!.*aggregate=).*by="what"'):
        read(content, freq="M")
    assert read(content, by="what", site="heat")["y"].tolist() == [20, 21]


def test_series_under_numbered_codes_are_not_to_be_averaged(read):
    content = "date,code,y\n2020-01-01,60,1\n2020-01-01,10,20\n2020-01-02,60,2\n2020-01-02,10,21\n"
    with pytest.raises(InputError, match=r'^(?!.*aggregate=).*by="code"'):
        read(content)


def test_ghcn_with_a_column_for_each_element(read):
    rows = ['2020-01-01,0,"T,,W,2400",41,",,W"', '2020-01-02,1.2,",,W,2400",90,",X,W"', '2020-01-03,,,44,",,W"']
    content = "STATION,DATE,PRCP,PRCP_ATTRIBUTES,TMAX,TMAX_ATTRIBUTES\n" + "".join(f"US1,{row}\n" for row in rows)
    assert_array_equal(read(content, None), [[0, 41], [1.2, np.nan], [np.nan, 44]])


def test_the_monthly_summaries_put_other_flags_second(read):
    content = 'DATE,PRCP,PRCP_ATTRIBUTES\n2020-01,5,"1,T,,W"\n2020-02,6,",,,W"\n'
    assert read(content, "PRCP")["PRCP"].tolist() == [5, 6]


def test_ghcn_s_fixed_width_form_is_named(read):
    with pytest.raises(InputError, match=r"\.dly form"):
        read("USW00094728202001TMAX" + "   41  W" * 31)


def test_a_flag_of_detection_is_no_where_a_value_is_a_limit(read):
    content = "date,y,detect_flag\n2024-01-01,1.2,Y\n2024-02-01,0.5,N\n2024-03-01,0.8,Y\n"
    assert read(content, censored="keep")["y_remark"].tolist() == ["", "<", ""]


def test_a_reporting_limit_serves_a_non_detect(read):
    content = "date,Analyte,Result,Reporting Limit\n2024-01-01,y,1.2,0.5\n2024-02-01,y,ND,0.5\n"
    assert read(content, censored="half")["y"].tolist() == [1.2, 0.25]


def test_geomet_s_identifier_is_not_the_time(read, capsys):
    rows = "".join(f"-121.4,49.3,08MF005.2020-01-0{day},2020-01-0{day},90{day},Ice Conditions\n" for day in (1, 2))
    frame = read("x,y,IDENTIFIER,DATE,DISCHARGE,DISCHARGE_SYMBOL_EN\n" + rows, None, verbose=True)
    assert frame.to_dict("list") == {"DISCHARGE": [901, 902]}
    assert "qualified in DISCHARGE: 2 'Ice Conditions'" in capsys.readouterr().err


def test_an_nrfa_file_may_have_gained_a_title_and_spaces(read):
    content = "Thames\nfile, timestamp, 2020\ndataType, parameter, Flow\n1961-01-01, 3.1\n1961-01-02, 3.2, E\n"
    assert read(content, "discharge")["discharge"].tolist() == [3.1, 3.2]
