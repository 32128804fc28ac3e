"""Kills the parts of a running plant at random, and then checks that nothing was lost."""
