"""The project's layers and files, and the edits made to them."""
