name: cfe_frontier
description: Where does the cost of hourly clean power bend, for a buyer who takes prices as given? The data is synthetic.
model:
  name: cfe
  region: North
  market: price_taker
  grid_cfe: reference
  palette: wind_solar_battery
search:
  method: frontier
  parameter: model.target
  between: [0.7, 1.0]
  metric: cost_per_mwh
