"""From a waveform to decisions and rates."""
