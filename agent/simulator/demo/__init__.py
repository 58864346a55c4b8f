"""A virtual site played at high speed through the real bridge, daemon, broker and dashboard."""
