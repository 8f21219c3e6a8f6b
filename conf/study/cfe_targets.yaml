name: cfe_targets
description: What does hourly clean power cost in a windy and in a sunny region? The data is synthetic.
model:
  name: cfe
  matching: hourly
  palette: wind_solar_battery
sweep:
  model.region: [North, South]
  model.target: [0.8, 0.9, 0.95, 0.98, 1.0]
