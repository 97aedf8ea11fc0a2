"""Pricing: find the areas that are worth more than their price."""
