"""Aids to the interpreter: profiles, radargrams, cross-sections, suggestions and checks."""
