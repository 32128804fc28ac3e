"""Turns a model of frePPLe, an open planning system, into a plant's tables."""
