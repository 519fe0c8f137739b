"""Describe four series with gaps, regress one on the others, and score the predictions."""

import kalrec

air = kalrec.datasets.load("new_york_ozone")
print(kalrec.describe(air), end="\n\n")

fit = kalrec.regress(air["ozone_ppb"], air[["temp_f", "wind_mph", "solar_langley"]], lags={"temp_f": [0, 1]})
print(fit, end="\n\n")
print(kalrec.skill(air["ozone_ppb"], fit.predicted))
