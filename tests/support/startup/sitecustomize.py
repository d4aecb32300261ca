"""Run at the start of each Python process of the tests, which conftest.py arranges."""

import gc

# A short process would spend a tenth of its time scanning what it imports for garbage.
gc.set_threshold(50_000)
