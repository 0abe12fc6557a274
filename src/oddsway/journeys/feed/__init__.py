"""What a feed says: stops, trips and their calendar."""
