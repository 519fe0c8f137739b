"""Seven futures of the Nile and of a population, and the expected shortfall of a supply that depends on both."""

import pandas as pd

import kalrec

flow = kalrec.project(kalrec.datasets.load("nile_flow")["flow_1e8m3"], 30, rng=1)
print(flow)
flow.to_csv("nile.csv")
flow.plot("nile.png")

people = kalrec.project(kalrec.datasets.load("us_economy")["population_m"], 30, rng=2)


def shortfall(flow: pd.Series, people: pd.Series) -> float:
    """Over 30 years, in a made-up scheme whose demand starts at 700 and grows with the population."""
    demand = 700 * people.to_numpy() / people.iloc[0]
    return (demand - flow.to_numpy()).clip(min=0).sum()


print(f"\nShortfall on the most likely paths: {shortfall(flow.most_likely, people.most_likely):.0f}")
print(f"Expected over the 49 combinations:  {kalrec.expected_value(shortfall, flow, people):.0f}")
