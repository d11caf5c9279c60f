"""Other ways to forecast the loss, which challenge the model and are never a basis for the charge."""
