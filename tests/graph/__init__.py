"""Tests of the real node graph. Being a package lets them share one running graph."""
