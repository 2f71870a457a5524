"""The tolerances that kernels share. Traffic is scaled to sum to about 4, so they are absolute."""

PRIMAL_TOLERANCE = DUAL_TOLERANCE = 1e-11
"""Of the path LPs: well above rounding error, and far below what a routing may be short by."""

NO_DUAL = 1e-13
"""A dual this small is rounding error, and its row gets no weight."""

OVERLOAD_TOLERANCE = 1e-10
"""A state fits with this much overload: more than the LP leaves, or it could go in circles."""

TIE = 1e-13
"""Prices this close, relative, are equal but for rounding."""

EXACT_FIT = 1e-12
"""A load that passes a capacity by this share of it is an exact fit but for rounding."""

NEED_MARGIN = 1e-9
"""A need is eased by this share before it is rounded, so that no exact fit is cut off."""

SMALLEST_REMAINDER = 1e-7
"""Of a rounding, relative to the need. Dividing by a smaller one would blow up rounding errors."""

SWITCHING_MARGIN = 1e-9
"""Capacities may pass a switching capacity by this share, as the audit allows."""
