"""How values get into the store, and how an operator puts them right."""
