"""The planner, and a bound on what any plan can earn."""
