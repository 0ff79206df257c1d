"""What is shown of a result, decided once. The terminal, plots, the report and the dashboard only draw it."""
