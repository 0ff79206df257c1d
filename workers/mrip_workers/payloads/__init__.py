"""What the client sends to the actors. The driver passes it on as bytes, without opening it."""
