"""The questions and their answers, on numbers and a graph."""
