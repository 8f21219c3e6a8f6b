name: expansion_emission_cap
description: What a tightening emission cap costs, as 2050 emissions fall to a share of those with no cap. The data is synthetic.
model:
  name: expansion
  allow_idle: true
  emission_share_year: 2050
sweep:
  model.emission_share: [1.0, 0.8, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.0]
  model.discount_rate: [0.04, 0.08]
