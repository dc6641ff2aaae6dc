"""The forward error correction of DVB-S2, and turbo detection."""
