"""Our own mechanics, a module each. They are found through entry points, as any other is."""
