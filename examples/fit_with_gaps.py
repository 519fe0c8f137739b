"""Fit ozone on the weather, through gaps in both, and forecast the last five days from the weather alone."""

import kalrec

air = kalrec.datasets.load("new_york_ozone")
fit = kalrec.fit_arima(
    air["ozone_ppb"][:"1973-09-25"],
    (1, 0, 0),
    inputs=air[["temp_f", "solar_langley"]],
    lags={"temp_f": [0, 1]},
    transform="log",
)
print(fit.summary())
print(fit.forecast(5).join(air["ozone_ppb"]).round(1))
