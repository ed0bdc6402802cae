"""Stage 5: report.html and subjects.csv, from what the analyses found."""
