"""From two Python functions to a calibrated filter and forecasts: three reservoirs, on a winter of the Leaf River."""

import kalrec
from kalrec.statespace import Model, OutputNoise

winter = kalrec.datasets.load("leaf_river")["1953-01-15":"1953-04-15"]
flow, rain = winter["flow_mm"], winter["precip_mm"]

model = Model(
    drift=lambda t, x, u, p: [p[0] * u[0] - p[1] * x[0], p[1] * (x[0] - x[1]), p[1] * (x[1] - x[2])],
    observe=lambda t, x, u, p: [p[1] * x[2]],
    params={"runoff": 0.5, "rate": 0.5},
    bounds={"runoff": (0, 1), "rate": (0.05, 3)},
    state_bounds=(0, None),
    name="Three reservoirs",
)
fit = model.fit(flow, rain, method="least_squares", x0=[1, 1, 1])
print(fit, end="\n\n")

noise = {"x0": [1, 1, 1], "p0": 1.0, "q": 0.3, "r": OutputNoise(0.02, 0.1), "input_sd": 0.3 * rain}
forecast = fit.model.forecast(flow[:-3], rain, steps=3, **noise)
print(forecast, forecast.future(), sep="\n\n")
forecast.plot("forecast.png")
