"""The live node's CPU, latency and memory."""
