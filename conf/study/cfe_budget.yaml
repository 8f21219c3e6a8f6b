name: cfe_budget
description: What is the highest hourly target that a budget of 100 per MWh buys? The data is synthetic.
model:
  name: cfe
  market: price_taker
  grid_cfe: reference
  palette: wind_solar_battery
sweep:
  model.region: [North, South]
search:
  method: break_even
  parameter: model.target
  between: [0.7, 0.99]
  metric: cost_per_mwh
  level: 100
  tolerance: 0.003
