"""The compiled game. Its kernels work on one record of `state.STATE`, and allocate nothing."""
