"""A manuscript's data: listings in its prose and tables, frequency tables, cited files, and summaries."""
