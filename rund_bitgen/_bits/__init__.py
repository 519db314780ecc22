"""The recurrence, saved states, and the three bit generators."""
