"""From labels to a waveform."""
