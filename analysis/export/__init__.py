"""Studies and query results as workbooks."""
