"""Answers to the planner's questions: plans, audits, evaluations and studies."""
