"""Reading terms such as `log(lag(x))`: their names, grammar and limits."""
