"""Tools for a utility's own files. The papers' notebooks load none of them."""
