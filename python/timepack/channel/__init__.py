"""What happens to the waveform on its way."""
