"""Inference schemes. Each works on any `Model`: a family with a basis for each parameter."""
