"""The economy: its parameters, the agents' rules, and the aggregate form built from them."""
