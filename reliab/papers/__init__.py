"""Each paper's case, its experiments over many seeds, and its scorecard."""
