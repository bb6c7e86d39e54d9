"""TEiCP"""
