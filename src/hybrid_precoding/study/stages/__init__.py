"""One module a rule. Each `run` takes its typed job, and the rule's named files."""
