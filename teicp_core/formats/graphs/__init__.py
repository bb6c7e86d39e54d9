"""Graphs and hypergraphs in files. Every format gives `Edges`, which become a tensor in one place."""
