"""The mirror of qpfr: the paper's dequantized algorithms, from queries alone."""
