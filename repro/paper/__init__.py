"""Files to `Paper`: the schema, models, claims, data, printed numbers and the catalogue."""
