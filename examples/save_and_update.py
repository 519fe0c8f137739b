"""Save a fit, and later load it, add the new years and forecast without fitting again."""

import kalrec

nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
kalrec.fit_arima(nile.iloc[:-5], (0, 1, 1)).save("nile.json")

fit = kalrec.load("nile.json").append(nile.iloc[-5:])
print(fit.forecast(3).round(0))
