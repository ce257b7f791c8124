"""What a run says about a web: persistence, seasonal biomass, fit, abundance distributions and period."""
