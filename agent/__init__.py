"""The pvwarden agent."""
