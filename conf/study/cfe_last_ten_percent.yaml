name: cfe_last_ten_percent
description: What does each of the last ten points of an hourly target cost? The data is synthetic.
model:
  name: cfe
  region: North
  palette: wind_solar_battery
sweep:
  model.target: [0.9, 0.92, 0.94, 0.96, 0.97, 0.98, 0.99, 0.995, 1.0]
