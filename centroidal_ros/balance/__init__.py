"""The momentum's rate, its noise, and the force, ZMP and capture point that follow from it."""
