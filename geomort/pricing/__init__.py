"""From postcode, age and sex to relative risk, life expectancy and annuity."""
