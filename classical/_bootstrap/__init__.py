"""The paper's dequantized route: Goldreich-Levin on derivatives stands in for Bell sampling."""
