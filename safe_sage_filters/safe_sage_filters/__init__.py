"""The MPC, the analytic filter and the guard."""
