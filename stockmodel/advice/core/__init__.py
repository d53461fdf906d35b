"""The compiled parts of advice: pure functions of the engine, applied to rows of replicates."""
