"""The paper's simulations. Enter at `sweep` and `roads`; `summaries` turns them into tables."""
