"""Closes a loop around the simulated reactor: an open flow, a PI and an MPC, on the same noise."""
