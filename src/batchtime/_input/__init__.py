"""Turn a caller's values into int64 arrays, batches and populations, or word a refusal."""
