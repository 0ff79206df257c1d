"""A search under noise, as pure functions of what its generations have shown."""
