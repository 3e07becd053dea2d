"""What Home Assistant is told: the entities, and their values at a pace and in a form that it records well."""
