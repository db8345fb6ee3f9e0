"""The central planner, whom no tariff can beat."""
