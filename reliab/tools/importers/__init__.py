"""Other tools' models as networks: OpenDSS and pandapower.

Nothing is imported here, so that OpenDSS's process starts without pandas and SciPy.
"""
