name: cfe_plan
description: What should a growing company sign, and when, over ten years? The data is synthetic.
model:
  name: cfe
  technologies: ../../models/cfe/example/years/offers.csv
  profiles: ../../models/cfe/example/years/profiles.csv.gz
  price: ../../models/cfe/example/years/market.csv.gz
  grid_cfe: ../../models/cfe/example/years/market.csv.gz
  grid_emissions: ../../models/cfe/example/years/market.csv.gz
  futures: [2021, 2022]
  discount_rate: 0.07
  plan:
    2027: {load: 10, target: 0.7}
    2030: {load: 20, target: 0.85}
    2033: {load: 25, buyer_scale: {capital_cost: {battery: 0.6}}}
  plan_end: 2036
sweep:
  model.plan.2033.target: [0.9, 0.95]
