"""Keeps the plant's plan true to its machines, its orders and its floor."""

from millwatch_gateway.planning.service import Planning

__all__ = ["Planning"]
