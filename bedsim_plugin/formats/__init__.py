"""Files to and from engine objects. No Qt."""
