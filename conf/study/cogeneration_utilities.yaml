name: cogeneration_utilities
description: What cogeneration saves, and how much central plant it displaces, for three utilities under two fuel price paths. The data is synthetic.
model:
  name: cogeneration
sweep:
  model.utility: [northern, midland, southern]
  model.fuel_path: [low, high]
