"""The profile and radargram view."""
