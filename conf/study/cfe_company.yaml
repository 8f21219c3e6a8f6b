name: cfe_company
description: What should a company buy, given only its own load, profiles and prices? The data is synthetic.
model:
  name: cfe
  technologies: ../../models/cfe/example/company/technologies.csv
  profiles: ../../models/cfe/example/company/profiles.csv
  load: ../../models/cfe/example/company/load.csv
  price: ../../models/cfe/example/company/market.csv
  grid_cfe: ../../models/cfe/example/company/market.csv
  grid_emissions: ../../models/cfe/example/company/market.csv
sweep:
  model.target: [0.8, 0.9, 0.98]
  model.flexible_share: [0, 0.2]
