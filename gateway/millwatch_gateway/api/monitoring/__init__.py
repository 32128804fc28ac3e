"""The routes of machines, boards, readings and alerts, and of the gateway itself."""
