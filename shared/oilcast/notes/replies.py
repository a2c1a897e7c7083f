"""Notes on a reply as a whole: its models, its currency, and the user's own view."""

from oilcast.notes.note import Kind

NO_FORECAST = Kind("no_forecast", "{model} has no forecast: {reason}")
MEDIAN = Kind("median", "Its `mean` column holds a median, not the expected price.")
REVISED_DATA = Kind(
    "revised_data",
    "Uses today's revised {series}, not the figures first published, each from its usual "
    "release date.",
    is_routine=True,
)
REAL_PRICES = Kind("real_prices", "Real prices are in dollars of {month}.")
OWN_RANGE = Kind(
    "own_range", "The model gives no range, so this one comes from its own past errors."
)
NO_ROOM_FOR_JOINT = Kind(
    "no_room_for_joint",
    "Its joint distribution does not fit the reply. Ask for fewer models at once.",
)
BY_DEFAULT = Kind(
    "by_default", "{series} is no oil price, so `default` forecasts it.", is_routine=True
)
ONE_SCENARIO = Kind(
    "one_scenario",
    "The paths for {drivers} make one scenario together. Use --case for alternatives side by side.",
)
PRICE_OF_MAIN = Kind(
    "price_of_main", "The price given is that of {target}. It does not move {others}."
)
QUOTED_ALREADY = Kind(
    "quoted_already",
    "{series} has a price of its own on {day}, which stands. So it follows the price given only "
    "as its margin returns to the usual. To move the two together, use --assume.",
)
UNTIED = Kind(
    "untied",
    "There is too little history to say how {series} move together, so their paths are not tied.",
)

RATE_HELD = Kind(
    "rate_held", "Future prices are at {rate:.5g} {code} a dollar, the rate of {day}, held."
)
RATE_AVERAGED = Kind(
    "rate_averaged",
    "Future prices are at {rate:.5g} {code} a dollar, the average of the {days:.0f} days to {day}.",
)
RATE_GIVEN = Kind("rate_given", "Future prices are at {rate:.6g} {code} a dollar, as given.")
PAST_AT_GIVEN_RATE = Kind(
    "past_at_given_rate", "No rate is stored for {code}, so past prices are at the given rate too."
)
RATE_ASSUMED = Kind("rate_assumed", "The exchange rate follows what is assumed for {series}.")
NO_CURRENCY_RISK = Kind(
    "no_currency_risk", "The range of a converted price leaves out currency risk."
)
CURRENCY_RISK = Kind("currency_risk", "The range includes currency risk.")
RATE_IN_FORMULA = Kind(
    "rate_in_formula", "A formula that names {series} has that rate's risk in its range."
)
NOT_CONVERTED = Kind("not_converted", "Left in their own units, and not put into {code}: {names}.")
TAKEN_FOR_DOLLARS = Kind(
    "taken_for_dollars",
    "'{name}' has no unit, so it is taken to be in dollars and put into {code}. If it is not, "
    "give it its unit.",
)

CALENDAR_YEAR = Kind(
    "calendar_year", "{year} is the calendar year. The fiscal year that ends in it is FY{year}."
)
CARRIES_ON = Kind(
    "carries_on",
    "After {period} the path keeps most of its gap to the model's, as forecast errors do. Assume "
    "later periods too to bring it back.",
)
FAR_FETCHED = Kind(
    "far_fetched",
    "The model gives {assumption} less than 1 chance in 1,000, and the path of {series} moves by "
    "up to {move:+.0%} with it. Check its unit and the days that are over, and assume the periods "
    "around it too.",
)
ELASTICITIES = Kind(
    "elasticities",
    "Supply and demand cases use elasticities of {supply:g} for supply and {demand:g} for demand "
    "({source}). The effect begins next month, holds while the change lasts, and then halves "
    "every {half_life:g} months, which is a rule of thumb and no estimate.",
)
SAMPLED = Kind(
    "sampled",
    "From {draws:,.0f} sample paths: {names}. Tables show only the digits that so many paths fix.",
)
OFF_THE_CURVE = Kind(
    "off_the_curve",
    "The path of {series} is up to {gap:.0%} from its futures curve, so a hedge's expected gain "
    "here is only our disagreement with the market. Judge a hedge with the model `futures-curve`"
    " and no assumption.",
)
GIVEN_AS_IS = Kind(
    "given_as_is", "Given inputs and numbers in formulas are taken to be in the same real dollars."
)
EACH_MONTH = Kind(
    "each_month",
    "Each month has the whole value of '{name}' that is given for its year or quarter. If that is "
    "a year's amount, divide it by 12 in the formula.",
)
