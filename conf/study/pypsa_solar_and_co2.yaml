name: pypsa_solar_and_co2
description: What do cheaper solar and a tighter CO2 limit do to a PyPSA network? The data is synthetic.
model:
  name: pypsa
sweep:
  model.scale.capital_cost.solar: [0.6, 1]
  model.replace.constant.CO2Limit: [4.0e+6, 1.0e+6]
