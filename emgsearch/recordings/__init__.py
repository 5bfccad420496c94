"""Recordings and datasets: file readers, the public sets and the simulator. Private."""
