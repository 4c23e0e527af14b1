"""What every other part stands on: errors, parameters, seeds, progress and cancellation."""
