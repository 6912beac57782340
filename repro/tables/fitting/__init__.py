"""A model, a sample and an estimator in; an estimate out. Nothing here knows a printed number."""
