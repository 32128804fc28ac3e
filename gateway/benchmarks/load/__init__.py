"""The gateway under a thousand boards. docs/capacity.md gives the method."""
