"""The gateway watches itself: it finds its own troubles, shows them and tells people.

A restart repeats no notice. A trouble that several gateways see is told once, unless the one that
told it has stopped.
"""
