"""Run any part of SNDlib, the Survivable Network Design Library, from the user's copy of it."""
