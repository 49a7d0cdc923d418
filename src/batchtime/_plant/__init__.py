"""A Schedule's arguments, what follows from them, and their layout for compiled code."""
