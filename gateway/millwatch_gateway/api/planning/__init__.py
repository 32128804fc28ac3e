"""The routes of the plant, its floor and its plans; docs/replanning.md is their manual."""
