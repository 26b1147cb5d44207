"""Many fits over an executor: jobs, scenarios, and the table that compares them."""
