"""The search for a partition. It sees a region only through sums and their cost. See `search`."""
