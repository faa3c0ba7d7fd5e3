"""The values that steer each stage of an analysis, and their wording for a paper."""
