"""The dashboard and the notebook widgets: a shell, and a folder for each lab."""
