"""The entropy of a noise source, by NIST SP 800-90B (2018). Section numbers are the standard's."""
