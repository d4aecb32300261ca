"""Cross-validation of the estimators on a user's signals: the verb `compare`. Start at `api`."""
