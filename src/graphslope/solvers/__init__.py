"""The sorted-ℓ1 penalty, the algorithms that minimise it, and their certificate."""
