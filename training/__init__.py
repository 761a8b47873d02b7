"""Trains the network behind `kriging --adapt pattern`. Run it through scripts/train."""
