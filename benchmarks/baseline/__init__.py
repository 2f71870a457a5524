"""What a planner would write instead of using Meshwright: one arc-flow MIP, handed to HiGHS.

`forms` says which formulation is exact for a demand, if any; `matrix` routes one traffic matrix in
every state, from the pieces in `flows`; and `model` puts all matrices on one set of equipment.
"""
