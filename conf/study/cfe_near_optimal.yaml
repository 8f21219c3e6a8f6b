name: cfe_near_optimal
description: How little and how much of each technology fits within 5 % of the least cost? The data is synthetic.
model:
  name: cfe
  region: North
  market: price_taker
  grid_cfe: reference
  palette: wind_solar_battery
  target: 0.95
  explore.slack: 0.05
sweep:
  model.explore.technology: [wind, solar, battery]
  model.explore.direction: [least, most]
