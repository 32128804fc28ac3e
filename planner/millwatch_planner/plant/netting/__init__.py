"""Nets the orders against stock and open purchases, into what to make and what to buy."""
