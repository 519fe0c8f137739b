"""Let kalrec choose a seasonal model through gaps, check it, and draw its forecast."""

import kalrec

passengers = kalrec.datasets.load("air_passengers")["passengers"]
passengers.iloc[[3, 40, 41, 42, 100]] = None
fit = kalrec.auto_arima(passengers, transform="log")
print(fit.summary())
print(fit.diagnose())
fit.plot(24, label="Passengers (thousands)").savefig("passengers.png")
