name: function_heat_store
description: How large a heat store pays, in a model that is one plain Python function? The data is synthetic.
model:
  name: heat_store/heat.py:heat_store
  week: heat_store/synthetic_week.csv
sweep:
  model.store_cost: [10, 30, 90]
  model.gas_price: [35, 55]
