"""Trying many parameter values on scenarios and bags, and choosing among them."""
