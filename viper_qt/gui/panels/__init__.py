"""The plots, and what is drawn or dragged on them."""
