"""The search for a partition that minimises the regions' costs plus penalties: a Potts model.

Start at `search`. It sees a region only through its sufficient statistics and their cost.
"""
