"""The basics that every other part uses: errors, parameters, seeds, progress and cancellation."""
