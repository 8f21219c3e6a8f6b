name: cfe_futures
description: What must a company sign to meet its target in every weather year, and what does a dear year cost? The data is synthetic.
model:
  name: cfe
  technologies: ../../models/cfe/example/years/offers.csv
  profiles: ../../models/cfe/example/years/profiles.csv.gz
  price: ../../models/cfe/example/years/market.csv.gz
  grid_cfe: ../../models/cfe/example/years/market.csv.gz
  grid_emissions: ../../models/cfe/example/years/market.csv.gz
  load: 20
  connection_mw: 40
  import_fee: 12
  futures: all
  risk_level: 0.8
  compare_single_years: true
sweep:
  model.target: [0.8, 0.95]
  model.risk_weight: [0, 0.6]
