"""SNDlib networks, models and solutions, in the native syntax and in XML."""
