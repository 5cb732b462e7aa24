"""Arrays, geometry, trees and progress. Nothing here knows of networks."""
