"""The one search, in which every price, rule and choice is a term."""
