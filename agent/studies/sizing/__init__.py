"""Sizing after Benmouiza 2015, chapter 5: loss-of-load probability, and the cheapest system."""
