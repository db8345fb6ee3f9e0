"""How tables of settings are declared and validated, whatever they are about."""
