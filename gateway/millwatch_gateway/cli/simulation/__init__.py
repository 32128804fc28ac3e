"""The parts of `millwatch simulate`: its machines, its links and its console."""
