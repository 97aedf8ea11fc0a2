"""The rules that are not sums, one in each file. `rule.py` says what each must offer."""
