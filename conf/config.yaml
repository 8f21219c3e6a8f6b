# The groups that every study starts from. A key that no file sets has the default of its pydantic
# class, where defaults are written once.
defaults:
  - solver: auto
  - cluster: local
  - tracking: local
  - _self_
