"""The 15 tests of NIST SP 800-22 rev. 1a, each a function of one sequence of bits.

A test gives the p-value that NIST defines, and a tail of our own for the verdict. NIST's
approximations serve at the 1% level, and verdicts are made near 1e-9.
"""
