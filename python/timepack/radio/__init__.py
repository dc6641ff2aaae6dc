"""Sending and receiving DVB-S2 frames with real radios and their recordings (docs/radios.md)."""
