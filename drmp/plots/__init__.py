"""Pictures for any data. Each function returns a Figure; `style.save` writes it."""
