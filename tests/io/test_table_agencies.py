"""Agencies' formats, and non-detects."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from kalrec import InputError, KalrecWarning, read_table
from locations import external

NON_DETECTS = {
    "in the cell": "t,y\n1,3\n2,<0.5\n3,< 0.5\n",
    "decimal commas": "t;y\n1;3\n2;<0,5\n3;\u22640,5\n",
    "remark after": "t,flow,y,remark\n1,9,3,\n2,12,0.5,<\n3,7,0.5,<\n",
    "remark before": "t,remark,y\n1,,3\n2,<,0.5\n3,<,0.5\n",
    "named remark": "t,y,flow,y_flag\n1,3,9,\n2,0.5,1,U\n3,0.5,1,ND\n",
    "true or false": "t,y,censored\n1,3,FALSE\n2,0.5,TRUE\n3,0.5,TRUE\n",
    "a remark each": "t,x,rmk,y,rmk\n1,1,<,3,\n2,4,,0.5,<\n3,5,,0.5,<\n",
    "rdb": "datetime\ty\ty_cd\n20d\t14n\t10s\n2020-01-01\t3\tA\n2020-01-02\t0.5\tA:<\n2020-01-03\t0.5\tP <\n",
    "long": "t,analyte,remark,result\n1,y,,3\n1,x,<,1\n2,y,<,0.5\n3,y,,<0.5\n",
    "portal": "ActivityStartDate,ActivityTypeCode,ResultDetectionConditionText,CharacteristicName,ResultMeasureValue,"
    "ResultMeasure/MeasureUnitCode,DetectionQuantitationLimitMeasure/MeasureValue,"
    "DetectionQuantitationLimitMeasure/MeasureUnitCode\n2020-01-01,Sample,,y,3,mg/l,0.5,mg/l\n"
    "2020-01-01,Quality Control Sample-Field Blank,,y,0,mg/l,,\n2020-01-02,Sample,Not Detected,y,,,0.5,mg/L\n"
    "2020-01-03,Sample,Present Below Quantification Limit,y,*Present <QL,,0.5,mg/l\n",
}


@pytest.mark.parametrize("content", NON_DETECTS.values(), ids=NON_DETECTS)
def test_non_detects_need_a_rule(read, content):
    with pytest.raises(InputError, match=r"'y' has censored values: 2 below.*censored="):
        read(content)
    for rule, value in {"half": 0.25, "limit": 0.5, "missing": np.nan}.items():
        assert_array_equal(read(content, censored=rule)["y"], [3, value, value])


def test_a_remark_leaves_other_columns_alone(read):
    assert read(NON_DETECTS["remark after"], "flow")["flow"].tolist() == [9, 12, 7]


@pytest.mark.parametrize("header", ["y,flow,remark", "y,remark,flow"])
def test_a_remark_with_no_clear_subject_is_refused(read, header):
    rows = pd.DataFrame({"y": [3, 0.5, 2], "flow": [7, 8, 9], "remark": ["", "<", ""]})
    content = rows[header.split(",")].to_csv(index=False)
    with pytest.raises(InputError, match="remark_of="):
        read(content, censored="half")
    assert read(content, None, censored="half", remark_of="y").to_dict("list") == {"y": [3, 0.25, 2], "flow": [7, 8, 9]}


def test_a_non_detect_without_a_limit_can_only_be_a_gap(read):
    with pytest.raises(InputError, match=r"line 3.*no limit"):
        read("y\n1\nND\n", censored="half")
    assert_array_equal(read("y\n1\nND\n", censored="missing")["y"], [1, np.nan])


def test_an_upper_limit_is_not_halved(read):
    with pytest.warns(KalrecWarning, match="above a limit"):
        assert read("y\n<1\n>2400\n", censored="half")["y"].tolist() == [0.5, 2400]


def test_rdb_with_two_sites_and_a_change_of_the_clocks(read):
    header = "# site\nagency_cd\tsite_no\tdatetime\ttz_cd\t{0}_00060\t{0}_00060_cd\n5s\t15s\t20d\t6s\t14n\t10s\n"
    rows = "USGS\t{0}\t2020-11-01 01:00\tEDT\t{1}\tP\nUSGS\t{0}\t2020-11-01 01:00\tEST\tEqp\tP\n"
    content = header.format(11) + rows.format("01", 5) + header.format(22) + rows.format("02", 6)
    frame = read(content, "00060", site="02")
    assert frame.index.tolist() == [pd.Timestamp("2020-11-01 05:00Z"), pd.Timestamp("2020-11-01 06:00Z")]
    assert_array_equal(frame["00060"], [6, np.nan])


@pytest.mark.parametrize("name", ["usgs_02177000_daily.rdb", "usgs_13010065_daily_ice.rdb"])
def test_usgs_daily_values(name):
    path = external(f"raw/{name}")
    expected = pd.read_csv(path, sep="\t", comment="#", dtype=str)[1:]
    column = expected.columns[3]
    for asked in (None, column, "Discharge", "00060"):
        frame = read_table(path, columns=asked)
        assert frame.index.strftime("%Y-%m-%d").tolist() == expected["datetime"].tolist()
        assert_array_equal(frame[asked or column], expected[column].replace("Ice", "nan").astype(float))


def test_water_survey_of_canada():
    path = external("raw/eccc_08MF005_daily_2023.csv")
    for asked in (None, "discharge", "Value/Valeur", "value"):
        frame = read_table(path, columns=asked)
        assert frame.index.tolist() == pd.date_range("2023-01-01", "2023-12-31").tolist()
        assert_array_equal(frame, pd.read_csv(path)[["Value/Valeur"]])


def test_usgs_samples():
    path = external("raw/usgs_samples_05406500.csv")
    chloride = read_table(path, columns="chloride")["chloride"]
    assert chloride.tolist() == [28.5, 29.1, 30]
    assert chloride.index[0] == pd.Timestamp("2023-06-20 14:25Z")
    with pytest.raises(InputError, match=r"may mean any of .*ft3/sec.*m3/sec"):
        read_table(path, columns="Stream flow, instantaneous")
    with pytest.raises(InputError, match="2 below a detection limit"):
        read_table(path, columns="00608")
    frame = read_table(path, columns=["00608", "Stream flow, instantaneous (m3/sec)"], censored="half", freq="M")
    assert_array_equal(frame, [[0.01, 0.91], [0.01, 1.1], [0.02, 1.2]])
    assert read_table(path, censored="limit").count().sum() == len(pd.read_csv(path))


def test_water_quality_portal():
    frame = read_table(external("raw/wqp_results_legacy.csv"), freq="M")
    assert frame.index.tolist() == pd.date_range("2011-05", "2011-09", freq="MS").tolist()
    expected = pd.read_csv(external("raw/wqp_results_legacy.csv")).sort_values("ActivityStartDate")
    assert frame["Specific conductance"].tolist() == expected["ResultMeasureValue"].tolist()


def test_choptank():
    path = external("choptank_nitrate.csv")
    expected = pd.read_csv(path)
    with pytest.raises(InputError, match="'nitrate_mgl' has censored values: 1 below"):
        read_table(path)
    assert_array_equal(read_table(path, columns="flow_m3s"), expected[["flow_m3s"]])
    expected.loc[expected["remark"] == "<", "nitrate_mgl"] /= 2
    assert_array_equal(read_table(path, censored="half"), expected[["flow_m3s", "nitrate_mgl"]])


def test_spellings_that_differ_in_case_are_one_series(read, capsys):
    rows = ["NITRATE,Total,1,UG/L", "Nitrate,total,2,ug/l", "Nitrate,Total,3,\u00b5g/L", "pH,,7,", "PH,,8,"]
    text = "t,analyte,fraction,result,unit\n" + "".join(f"{t},{row}\n" for t, row in enumerate(rows, 1))
    frame = read(text, None, verbose=True)
    assert {name: column.dropna().tolist() for name, column in frame.items()} == {"Nitrate": [1, 2, 3], "pH": [7, 8]}
    assert "'NITRATE' as 'Nitrate'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("first", "second", "count"),
    [("Co,ppm", "CO,ppm", 2), ("flow,ML/d", "flow,mL/d", 2), ("load,Mg", "load,mg", 2), ("zinc,MG/L", "zinc,mg/L", 1)],
)
def test_case_counts_in_a_symbol_and_in_mega(read, first, second, count):
    assert read(f"t,result,analyte,unit\n1,5,{first}\n2,6,{second}\n", None).shape[1] == count


def test_the_distance_beside_nrfa_rainfall_is_no_code(read, recwarn):
    text = "file,timestamp,2023\ndataType,parameter,Rainfall\n1961-01-01,3.1,1000\n1961-01-02,0.0,2500.0\n"
    assert read(text, "rain")["rain"].tolist() == [3.1, 0]
    assert not recwarn


def test_water_data_has_the_fill_code_of_nwis(read):
    text = "time_series_id,parameter_code,time,value\na,00060,2024-01-01,3\na,00060,2024-01-02,-999999\n"
    assert_array_equal(read(text, "flow")["flow"], [3, np.nan])


def test_too_numerous_to_count_is_above_the_range(read):
    text = (
        "ActivityStartDate,CharacteristicName,ResultMeasureValue,DetectionQuantitationLimitTypeName,"
        "DetectionQuantitationLimitMeasure/MeasureValue\n2020-01-01,y,3,,\n"
        "2020-01-02,y,TNTC,Upper Reporting Limit,800\n"
    )
    assert read(text, censored="keep").to_dict("list") == {"y": [3, 800], "y_remark": ["", ">"]}
    assert_array_equal(read(text, missing="TNTC")["y"], [3, np.nan])
    with pytest.raises(InputError, match="above the range: write its limit"):
        read("t,y\n1,3\n2,TNTC\n3,4\n")


def test_a_code_in_words_does_not_hide_the_next_in_its_list(read):
    text = "t,y,qualifier\n1,3,\n2,9,below detection limit; rejected\n3,4,\n"
    assert read(text)["y"].dropna().tolist() == [3, 4]
    text = ' ID,Date,Parameter/Paramètre,Value/Valeur,Qualifiers/Qualificatifs\nA,2025-01-01,47,2,"ICE,QQ"\n'
    with pytest.warns(KalrecWarning, match="not known.*'QQ'"):
        read(text, "discharge")


@pytest.mark.parametrize(("header", "analyte"), [("y", ""), ("analyte,result", "y,")])
def test_a_laboratorys_blank_is_left_out(read, header, analyte):
    text = f"t,Sample Type,{header}\n1,Routine,{analyte}4\n2,Field Blank,{analyte}0\n3,Grab,{analyte}5\n"
    assert read(text)["y"].dropna().tolist() == [4, 5]
