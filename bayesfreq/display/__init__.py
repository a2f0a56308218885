"""The kit for tables, figures, pages and wording. It takes plain data, and knows no result."""
