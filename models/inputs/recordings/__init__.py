"""The pipeline, which turns files into columns in time, gaps and all."""
