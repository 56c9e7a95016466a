"""Turns the physics into problems for the solvers, and their answers into beams.

The top level holds what both kinds of traffic share. `network` and `paper` each turn a scene into a `Plan`.
"""
