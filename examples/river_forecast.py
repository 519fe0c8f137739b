"""Calibrate five parameters of the rainfall-runoff model on the Leaf River, and forecast a later year a day ahead."""

import kalrec
from kalrec.statespace.models import RainfallRunoff

river = kalrec.datasets.load("leaf_river")[:"1956-09-30"]
flow, forcing = river["flow_mm"], river[["precip_mm", "pet_mm"]]
early, later = slice(None, "1954-09-30"), slice("1955-10-01", None)

model = RainfallRunoff()
held = set(model.params) - {"uztwm", "uzfwm", "lztwm", "uzk", "a"}
fit = model.fit(flow[early], forcing[early], method="least_squares", fixed=held, warmup=200)

for name, run in [("Without updates", fit.model.simulate), ("Filtered", fit.model.filter)]:
    predicted = run(flow, forcing).predicted
    print(f"{name}: efficiency {kalrec.skill(flow[later], predicted[later]).efficiency:.2f}")
