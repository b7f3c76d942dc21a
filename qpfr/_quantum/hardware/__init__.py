"""Running circuits on devices, their models, and any other sampler."""
