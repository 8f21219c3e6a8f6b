name: expansion_uncertainty
description: Which of six uncertain inputs drives the cost of a power system to 2050? The data is synthetic.
model:
  name: expansion
  allow_idle: true
sample:
  method: sobol
  size: 128
  inputs:
    model.demand_factor: {triangular: [0.85, 1.0, 1.1]}
    model.discount_rate: {uniform: [0.03, 0.08]}
    model.carbon_price: {uniform: [0, 60]}
    model.fuel_cost_factors.gas: {log_uniform: [0.5, 2]}
    model.capex_factors.solar: {normal: [1, 0.2, 0.5, 1.5]}
    model.capex_factors.onshore_wind: {normal: [1, 0.15, 0.5, 1.5]}
