"""The code of paper 1's notebook of checks: other records, and a planner's questions."""
