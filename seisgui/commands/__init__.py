"""What the menus and buttons do: each joins the model, a worker and any question for the user."""
