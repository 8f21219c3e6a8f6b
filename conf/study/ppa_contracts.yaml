name: ppa_contracts
description: Which contract suits an office's load, and at what strike does it pay? The data is synthetic.
model:
  name: ppa
  load: office
  volume: 0.9
  guaranteed: 0.9
  settlement: quarter
  shortfall_penalty: 25
  lgc_buy: 15
  lgc_sell: 10
  risk: years
sweep:
  model.contract: [pay_as_produced, pay_as_consumed, hourly_match, baseload, shaped]
  model.strike: [65, 75, 85]
