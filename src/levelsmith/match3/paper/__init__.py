"""The paper's own models and baselines, which the full profile trains as variants."""
