name: cfe_matching
description: What do annual, emissions and hourly matching each cost, and how clean is the result? The data is synthetic.
model:
  name: cfe
  palette: long_duration
sweep:
  model.region: [North, South]
  model.matching: [none, annual, emissions, hourly]
  model.target: [0.9, 1.0]
