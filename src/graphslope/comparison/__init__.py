"""Cross-validation of the estimators on a user's own signals: the verb `compare`."""
