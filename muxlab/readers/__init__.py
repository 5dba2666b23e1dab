"""Numbers and circuits as people type and save them. Nothing here unpickles or evaluates its input."""
