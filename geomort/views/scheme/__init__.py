"""What a scheme's checks, valuations and studies say and show."""
