"""The `reliab` command: it executes notebooks and delivers their results."""
