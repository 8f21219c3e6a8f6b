name: pypsa_stages_operation
description: How does a plan made at a coarse step fare at the network's own? The data is synthetic.
model:
  name: pypsa
  lost_load_cost: 5000
stages:
  plan: {}
  operate:
    replace.constant.CO2Limit: .inf
sweep:
  stages.plan.step_hours: [6, 24]
