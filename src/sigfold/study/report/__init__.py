"""A study as files: data, tables, figures and one page. Nothing here changes a result."""
