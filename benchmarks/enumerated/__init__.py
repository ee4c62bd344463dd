"""Five simulators and three sites whose optima are known by enumeration. No search is tuned on them."""
