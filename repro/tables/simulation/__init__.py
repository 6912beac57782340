"""A simulation table in; a verdict on each row out, from running the study again."""
