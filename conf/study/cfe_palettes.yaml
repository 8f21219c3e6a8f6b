name: cfe_palettes
description: What are long-duration storage and clean firm plant worth to a buyer? The data is synthetic.
model:
  name: cfe
  region: South
sweep:
  model.palette: [wind_solar_battery, long_duration, clean_firm]
  model.target: [0.9, 0.98, 1.0]
