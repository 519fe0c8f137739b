"""Find how many days the Leaf River takes to answer rain, and how long it remembers."""

import numpy as np

import kalrec

river = kalrec.datasets.load("leaf_river")
print(kalrec.ccf(river["precip_mm"], river["flow_mm"], 7, prewhiten=True), end="\n\n")

twice_a_week = river["flow_mm"][np.isin(river.index.day_of_week, [0, 3])]
print(kalrec.acf(np.log(twice_a_week), 14))
