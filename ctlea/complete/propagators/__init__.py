"""How `mac` propagates global constraints. A problem without any compiles none of this."""
