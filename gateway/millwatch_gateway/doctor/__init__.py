"""Checks of a gateway's installation, a module for each. None of them changes anything."""
