"""The paper's four VAEs."""
