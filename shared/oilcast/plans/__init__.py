"""From the models' forecasts to the user's own numbers, each stage a pure function:

joint prices -> assumptions -> cases -> formulas -> periods and currency
"""
