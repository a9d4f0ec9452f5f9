"""Tests of paper 3's claims and of our own choices. The lesson loads none of this."""
