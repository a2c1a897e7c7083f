"""Formulas over prices and given inputs. A formula is parsed, and is never run as code."""
