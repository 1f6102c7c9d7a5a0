"""Answers from published snapshots: explanations, differences, exports and the HTML report."""
