"""The building blocks of problem files: tables, quantities, variables and attached files."""
