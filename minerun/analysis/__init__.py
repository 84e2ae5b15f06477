"""What builds on the methods: the best order, simulation, calibration and block models."""
