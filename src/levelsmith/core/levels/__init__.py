"""The values that all pipelines exchange: requests, verdicts, faults and difficulties."""
