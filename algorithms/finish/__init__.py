"""From a tree that the search found to an exact design: placed, routed, uncrossed and sized."""
