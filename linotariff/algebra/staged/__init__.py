"""An interior-point method for LPs whose rows each touch one step and the step before."""
