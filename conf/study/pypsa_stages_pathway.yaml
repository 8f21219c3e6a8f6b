name: pypsa_stages_pathway
description: What is built from 2030 to 2050, if each decade plans only for itself? The data is synthetic.
model:
  name: pypsa
  replace.lifetime: {wind: 25, solar: 20, battery: 15, gas: 30}
stages:
  2030:
    planning_year: 2030
    replace.constant.CO2Limit: 8.0e+6
  2040:
    planning_year: 2040
    replace.constant.CO2Limit: 3.0e+6
    scale.capital_cost: {solar: 0.8, battery: 0.7}
  2050:
    planning_year: 2050
    replace.constant.CO2Limit: 5.0e+5
    scale.capital_cost: {solar: 0.7, battery: 0.5}
