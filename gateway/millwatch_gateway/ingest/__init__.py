"""The one writer: stores readings and runs the health models, whatever their source.

Readings dated in the future do not make later, true ones count as late. A sender whose clock was
set back is recognised after three readings and 20 seconds, because it keeps pace with the
gateway's clock.
"""
