"""Cython bindings: memory views in, the GIL released, statuses turned into exceptions."""
