"""River forecasts: from a record of weather and flow to calibrated, updated forecasts with bands."""
