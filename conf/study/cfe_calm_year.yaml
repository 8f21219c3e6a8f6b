name: cfe_calm_year
description: What score does a company's portfolio really reach in a calm year? The data is synthetic.
model:
  name: cfe
  technologies: ../../models/cfe/example/company/technologies.csv
  profiles: ../../models/cfe/example/company/profiles.csv
  load: ../../models/cfe/example/company/load.csv
  price: ../../models/cfe/example/company/market.csv
  grid_cfe: ../../models/cfe/example/company/market.csv
  grid_emissions: ../../models/cfe/example/company/market.csv
  palette: wind_solar_battery
  replay.profiles: ../../models/cfe/example/company/profiles_calm_year.csv
sweep:
  model.target: [0.8, 0.9, 0.98]
