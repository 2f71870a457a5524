"""The planner's vocabulary: plain frozen data that mirrors the `meshwright.v1` messages."""
