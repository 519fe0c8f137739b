"""Fill a river's record from one reading in five and the rain, and total it by water year."""

import kalrec

record = kalrec.datasets.load("leaf_river")
river = record["1952-10-01":"1956-09-30"]
fit = kalrec.fit_arima(
    river["flow_mm"].sample(frac=0.2, random_state=0).reindex(river.index),
    (1, 0, 0),
    inputs=record["precip_mm"],
    lags=range(8),
    harmonics=1,
    transform="log",
)
print(fit.interpolate().join(river["flow_mm"]).head().round(3))
totals = fit.totals("water-year", rng=0)  # for a load, give the flow as `times`
print(totals.assign(truth=river["flow_mm"].resample("YE-SEP").sum().to_numpy()).round(0))
fit.plot(filled=True, label="Flow (mm a day)").savefig("filled.png")
