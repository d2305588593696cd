"""How often and how soon an injected fault is named."""
