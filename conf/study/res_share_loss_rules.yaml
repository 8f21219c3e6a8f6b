name: res_share_loss_rules
description: What does a renewable target cost under each rule for storage losses, and how much of it is met by cycling? The data is synthetic.
model:
  name: res_share
  buses: [Lowland]
sweep:
  model.share: [0.6, 0.7, 0.8, 0.9, 0.95]
  model.loss_coverage: [zero, proportionate, complete]
